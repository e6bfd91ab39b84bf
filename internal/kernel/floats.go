package kernel

import "unsafe"

// Floats views complex values as their real and imaginary parts in turn, without copying.
func Floats(values []complex64) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(values))), 2*len(values))
}
