package flat

import (
	"reflect"
	"unsafe"
)

// Number is an item of a stream, or a flag.
type Number interface {
	bool | uint8 | float32 | complex64
}

// Bytes returns the memory of values. Wire and file formats are little-endian, as is every processor that
// Coopwave builds for, so items are copied and not converted.
func Bytes[T Number](values []T) []byte {
	var item T
	start := unsafe.Pointer(unsafe.SliceData(values))
	return unsafe.Slice((*byte)(start), len(values)*int(unsafe.Sizeof(item)))
}

// BytesOf is Bytes for any slice whose elements hold no pointers.
func BytesOf(slice reflect.Value) []byte {
	return unsafe.Slice((*byte)(slice.UnsafePointer()), slice.Len()*int(slice.Type().Elem().Size()))
}
