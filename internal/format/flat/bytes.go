package flat

import (
	"reflect"
	"unsafe"
)

// Number is an item of a stream.
type Number interface{ uint8 | float32 | complex64 }

// Bytes returns the memory of values. Wire and file formats are little-endian, as is every processor that
// Coopwave builds for, so items are copied and not converted.
func Bytes[T Number](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(*new(T))))
}

// BytesOf is Bytes for any slice whose elements hold no pointers.
func BytesOf(slice reflect.Value) []byte {
	return unsafe.Slice((*byte)(slice.UnsafePointer()), slice.Len()*int(slice.Type().Elem().Size()))
}
