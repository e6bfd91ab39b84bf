package rows

import (
	"encoding/binary"
	"unsafe"

	"github.com/coopwave/coopwave/internal/kernel"
)

// words views the bytes of four lanes at a time.
func words(bytes []uint8) []uint32 {
	return unsafe.Slice((*uint32)(unsafe.Pointer(unsafe.SliceData(bytes))), len(bytes)/4)
}

// PackLabels joins each run of width rows of bits into one row of labels, first bit highest. Bits
// that the last row lacks are zero.
func PackLabels(labels, bits []uint8, lanes, width int) {
	whole := 0
	switch {
	case lanes == 1:
		whole = labelsInWords(len(labels), len(bits), width)
		packOneLane(labels[:whole], bits, width)
	case lanes%8 == 0 && lanes < shortestVector:
		whole = len(bits) / (lanes * width)
		packNarrowLabels(labels[:whole*lanes], bits, lanes, width)
	case lanes%4 == 0:
		whole = len(bits) / (lanes * width)
		kernel.PackLabels(words(labels[:whole*lanes]), words(bits), width, lanes/4)
	}
	for row := whole; row*lanes < len(labels); row++ {
		for lane := range lanes {
			label, at := uint8(0), row*width*lanes+lane
			for range width {
				label *= 2
				if at < len(bits) {
					label += bits[at]
				}
				at += lanes
			}
			labels[row*lanes+lane] = label
		}
	}
}

// shortestVector is in bytes.
const shortestVector = 32

// packNarrowLabels takes eight lanes at a time, in rows too short for a kernel.
func packNarrowLabels(labels, bits []uint8, lanes, width int) {
	for first := 0; first < len(labels); first += lanes {
		for lane := 0; lane < lanes; lane += 8 {
			var label uint64
			for at := first*width + lane; at < (first+lanes)*width; at += lanes {
				label += label + binary.LittleEndian.Uint64(bits[at:at+8])
			}
			binary.LittleEndian.PutUint64(labels[first+lane:], label)
		}
	}
}

// reverseBytes moves, in a product, the lowest bit of byte i to bit 63-i. It also moves bit 7-i to the top of byte i.
const reverseBytes = 0x8040201008040201

// labelsInWords returns for how many labels of one lane eight bytes follow their first bit.
func labelsInWords(labels, bits, width int) int {
	if width < 1 || width > 8 || bits < 8 {
		return 0
	}
	return min(labels, (bits-8)/width+1)
}

// packOneLane reads the bits of each label as a word.
func packOneLane(labels, bits []uint8, width int) {
	at, unused := 0, uint(64-width)%64
	for i := range labels {
		labels[i] = uint8(binary.LittleEndian.Uint64(bits[at:at+8:at+8]) * reverseBytes >> unused)
		at += width
	}
}

// unpackOneLane is the inverse of packOneLane. Each label overwrites what the one before has spilled.
func unpackOneLane(bits, labels []uint8, width int) {
	const lowestOfEachByte = 0x0101010101010101
	at, unused := 0, uint(8-width)%8
	for _, label := range labels {
		binary.LittleEndian.PutUint64(bits[at:at+8:at+8], uint64(label<<unused)*reverseBytes>>7&lowestOfEachByte)
		at += width
	}
}

// UnpackLabels is the inverse of PackLabels, for whole labels.
func UnpackLabels(bits, labels []uint8, lanes, width int) {
	if lanes%4 == 0 {
		kernel.UnpackLabels(words(bits), words(labels), width, lanes/4)
		return
	}
	first := 0
	if lanes == 1 {
		first = labelsInWords(len(labels), len(labels)*width, width)
		unpackOneLane(bits, labels[:first], width)
	}
	for ; first < len(labels); first += lanes {
		for lane, label := range labels[first : first+lanes] {
			for bit := width - 1; bit >= 0; bit-- {
				bits[first*width+bit*lanes+lane] = label & 1
				label >>= 1
			}
		}
	}
}
