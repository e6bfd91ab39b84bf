// Package envelope is Coopwave's own wire format: one msgpack map for each frame.
//
// A frame travels as a map of its exported fields, named in snake case, so a new field needs no work
// here, but a renamed one changes the format. Slices of numbers are little-endian binary. Fields that are
// zero or empty are left out, and unknown ones are ignored with a warning.
package envelope

import (
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

// Version is the value of the key "coopwave".
const Version = 1

// Envelope is one message.
type Envelope struct {
	// Sender is drawn anew for each run, so that a restart can be told from a loss.
	Sender uint64
	// Sequence counts the frames before this message, those dropped included.
	Sequence int64
	// Frame is nil at the end of the stream.
	Frame graph.Frame
}

// pmtExtension is the msgpack extension type of a tag's value that msgpack has no type for.
const pmtExtension = 1

var frameTypes = map[string]reflect.Type{
	"bits":         reflect.TypeFor[*stream.Bits](),
	"soft":         reflect.TypeFor[*stream.Soft](),
	"samples":      reflect.TypeFor[*stream.Samples](),
	"observations": reflect.TypeFor[*stream.Observation](),
}

// Streams returns the names of the stream types.
func Streams() []string { return slices.Sorted(maps.Keys(frameTypes)) }

// NewFrame returns an empty frame of the named stream type, or nil.
func NewFrame(name string) graph.Frame {
	if frameTypes[name] == nil {
		return nil
	}
	return reflect.New(frameTypes[name].Elem()).Interface().(graph.Frame)
}

// StreamOf returns the name of the stream type whose frames are of that kind, or "".
func StreamOf(kind string) string {
	for name, frameType := range frameTypes {
		if reflect.Zero(frameType).Interface().(graph.Frame).Kind() == kind {
			return name
		}
	}
	return ""
}

type field struct {
	name  string
	index []int
}

var (
	fieldCache sync.Map
	wordStart  = regexp.MustCompile(`([a-z0-9])([A-Z])`)
)

// fieldsOf lists the fields of a struct that travel, those of embedded structs among them.
func fieldsOf(structType reflect.Type) []field {
	if fields, ok := fieldCache.Load(structType); ok {
		return fields.([]field)
	}
	var fields []field
	for _, f := range reflect.VisibleFields(structType) {
		if f.IsExported() && !f.Anonymous {
			snakeCase := strings.ToLower(wordStart.ReplaceAllString(f.Name, "${1}_$2"))
			fields = append(fields, field{snakeCase, f.Index})
		}
	}
	fieldCache.Store(structType, fields)
	return fields
}

// isBinary reports whether a slice travels as its bytes. The kinds up to Complex128 are bool and the numbers.
func isBinary(slice reflect.Value) bool { return slice.Type().Elem().Kind() <= reflect.Complex128 }
