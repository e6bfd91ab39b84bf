package meter

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
)

// The functions here count errors eight bytes at a time. Each byte of wrong is 1 for a wrong bit and
// otherwise 0, and a word of zeros follows the packets, so that no load needs a special case.

const wordBytes = 8

func wordAt(wrong []byte, i int) uint64 { return binary.LittleEndian.Uint64(wrong[i : i+wordBytes]) }

// countEightLanes counts in the first eight columns of length rows, which lie stride bytes apart.
func countEightLanes(wrong []byte, stride, length, symbolBits int) (bitErrors, symbolErrors [wordBytes]int64) {
	// Each byte of a sum counts for one lane, so the sums are emptied before one can overflow.
	const rowsPerSum = math.MaxUint8
	if symbolBits > rowsPerSum {
		for row := 0; row < length; row += symbolBits {
			inSymbol, _ := countEightLanes(wrong[row*stride:], stride, min(symbolBits, length-row), 1)
			for lane, n := range inSymbol {
				bitErrors[lane] += n
				symbolErrors[lane] += min(n, 1)
			}
		}
		return bitErrors, symbolErrors
	}
	step := rowsPerSum / symbolBits * symbolBits
	for row := 0; row < length; row += step {
		bitSums, symbolSums := sumRows(wrong[row*stride:], stride, min(step, length-row), symbolBits)
		for lane := range wordBytes {
			bitErrors[lane] += int64(bitSums & 0xff)
			symbolErrors[lane] += int64(symbolSums & 0xff)
			bitSums, symbolSums = bitSums>>8, symbolSums>>8
		}
	}
	return bitErrors, symbolErrors
}

func sumRows(wrong []byte, stride, rows, symbolBits int) (bitSums, symbolSums uint64) {
	at, end := 0, rows*stride
	switch symbolBits {
	case 1:
		for ; at < end; at += stride {
			bitSums += wordAt(wrong, at)
		}
		return bitSums, bitSums
	case 2:
		for ; at+stride < end; at += 2 * stride {
			first, second := wordAt(wrong, at), wordAt(wrong, at+stride)
			bitSums += first + second
			symbolSums += first | second
		}
	case 3:
		for ; at+2*stride < end; at += 3 * stride {
			first, second, third := wordAt(wrong, at), wordAt(wrong, at+stride), wordAt(wrong, at+2*stride)
			bitSums += first + second + third
			symbolSums += first | second | third
		}
	}
	for at < end {
		var inSymbol uint64
		for symbolEnd := min(at+symbolBits*stride, end); at < symbolEnd; at += stride {
			word := wordAt(wrong, at)
			bitSums += word
			inSymbol |= word
		}
		symbolSums += inSymbol
	}
	return bitSums, symbolSums
}

// countOneLane counts in a packet whose bits are next to one another.
func countOneLane(wrong []byte, length, symbolBits int) (bitErrors, symbolErrors int64) {
	bitErrors = int64(bytes.Count(wrong[:length], []byte{1}))
	if symbolBits == 1 || bitErrors == 0 {
		return bitErrors, bitErrors
	}
	if symbolBits > wordBytes {
		for at := 0; at < length; at += symbolBits {
			if bytes.IndexByte(wrong[at:min(at+symbolBits, length)], 1) >= 0 {
				symbolErrors++
			}
		}
		return bitErrors, symbolErrors
	}
	// Adding ones to all but the top bit of a symbol's bytes carries into that bit if any is set.
	var tops, below uint64
	step := wordBytes / symbolBits * symbolBits
	for start := 0; start < step; start += symbolBits {
		top := uint64(1) << (8*(start+symbolBits) - 1)
		tops |= top
		below |= top - 1<<(8*start)
	}
	for at := 0; at < length; at += step {
		symbolErrors += int64(bits.OnesCount64((wordAt(wrong, at) + below) & tops))
	}
	return bitErrors, symbolErrors
}
