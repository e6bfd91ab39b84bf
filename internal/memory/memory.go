// Package memory views numbers as the bytes that hold them. Wire and file formats are little-endian, as
// is every processor that Coopwave builds for, so they are copied and not converted.
package memory

import (
	"reflect"
	"unsafe"
)

// Number is an item of a stream.
type Number interface{ uint8 | float32 | complex64 }

// Bytes returns the memory of values.
func Bytes[T Number](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(*new(T))))
}

// BytesOf is Bytes for any slice whose elements hold no pointers.
func BytesOf(slice reflect.Value) []byte {
	return unsafe.Slice((*byte)(slice.UnsafePointer()), slice.Len()*int(slice.Type().Elem().Size()))
}

// Floats returns the real and imaginary parts of values, in turn.
func Floats(values []complex64) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(values))), 2*len(values))
}
