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

// UnpackLabels is the inverse of PackLabels, for whole labels.
func UnpackLabels(bits, labels []uint8, lanes, width int) {
	if lanes%4 == 0 {
		kernel.UnpackLabels(words(bits), words(labels), width, lanes/4)
		return
	}
	for first := 0; first < len(labels); first += lanes {
		for lane, label := range labels[first : first+lanes] {
			for bit := width - 1; bit >= 0; bit-- {
				bits[first*width+bit*lanes+lane] = label & 1
				label >>= 1
			}
		}
	}
}
