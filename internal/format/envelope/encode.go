package envelope

import (
	"bytes"
	"fmt"
	"reflect"
	"slices"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/coopwave/coopwave/internal/format/flat"
	"github.com/coopwave/coopwave/internal/format/pmt"
)

// Encoder writes envelopes. The zero value is ready for use, and must not be copied afterwards.
type Encoder struct {
	buffer bytes.Buffer
	out    *msgpack.Encoder
	err    error
}

// Encode returns the message, which is valid until the next call.
func (e *Encoder) Encode(envelope Envelope) ([]byte, error) {
	if e.out == nil {
		e.out = msgpack.NewEncoder(&e.buffer)
	}
	e.buffer.Reset()
	e.err = nil
	// After the three common keys come "stream" and "frame", or "end" alone.
	entries := 5
	if envelope.Frame == nil {
		entries = 4
	}
	e.fail(e.out.EncodeMapLen(entries))
	e.fail(e.key("coopwave").EncodeInt(Version))
	e.fail(e.key("sender").EncodeUint(envelope.Sender))
	e.fail(e.key("sequence").EncodeInt(envelope.Sequence))
	if envelope.Frame == nil {
		e.fail(e.key("end").EncodeBool(true))
		return e.buffer.Bytes(), e.err
	}
	name := StreamOf(envelope.Frame.Kind())
	if name == "" {
		return nil, fmt.Errorf("%s have no wire format", envelope.Frame.Kind())
	}
	e.fail(e.key("stream").EncodeString(name))
	e.key("frame")
	e.value(reflect.ValueOf(envelope.Frame).Elem())
	return e.buffer.Bytes(), e.err
}

// fail keeps the first error. Nil is none.
func (e *Encoder) fail(err error) {
	if e.err == nil {
		e.err = err
	}
}

func (e *Encoder) key(name string) *msgpack.Encoder {
	e.fail(e.out.EncodeString(name))
	return e.out
}

func (e *Encoder) value(v reflect.Value) {
	switch kind := v.Kind(); {
	case kind == reflect.Bool:
		e.fail(e.out.EncodeBool(v.Bool()))
	case v.CanInt():
		e.fail(e.out.EncodeInt(v.Int()))
	case v.CanUint():
		e.fail(e.out.EncodeUint(v.Uint()))
	case v.CanFloat():
		e.fail(e.out.EncodeFloat64(v.Float()))
	case kind == reflect.String:
		e.fail(e.out.EncodeString(v.String()))
	case kind == reflect.Interface:
		e.tagValue(v.Interface())
	case kind == reflect.Struct:
		e.structure(v)
	case kind == reflect.Slice && isBinary(v):
		data := flat.BytesOf(v)
		e.fail(e.out.EncodeBytesLen(len(data)))
		e.buffer.Write(data)
	case kind == reflect.Slice:
		e.fail(e.out.EncodeArrayLen(v.Len()))
		for i := range v.Len() {
			e.value(v.Index(i))
		}
	default:
		e.fail(fmt.Errorf("a field of type %v has no wire format", v.Type()))
	}
}

func (e *Encoder) structure(v reflect.Value) {
	fields := fieldsOf(v.Type())
	count := 0
	for _, f := range fields {
		if !isEmpty(v.FieldByIndex(f.index)) {
			count++
		}
	}
	e.fail(e.out.EncodeMapLen(count))
	for _, f := range fields {
		if value := v.FieldByIndex(f.index); !isEmpty(value) {
			e.key(f.name)
			e.value(value)
		}
	}
}

func isEmpty(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.Slice:
		return v.Len() == 0
	case reflect.Struct:
		return !slices.ContainsFunc(fieldsOf(v.Type()), func(f field) bool { return !isEmpty(v.FieldByIndex(f.index)) })
	}
	return v.IsZero()
}

// tagValue writes integers at full width, which keeps signed and unsigned apart.
func (e *Encoder) tagValue(value any) {
	switch value := pmt.Widen(value).(type) {
	case nil, bool, string, int64, uint64, float64:
		e.fail(e.out.Encode(value))
	case []any:
		e.fail(e.out.EncodeArrayLen(len(value)))
		for _, element := range value {
			e.tagValue(element)
		}
	case map[string]any:
		e.fail(e.out.EncodeMapLen(len(value)))
		for key, element := range value {
			e.key(key)
			e.tagValue(element)
		}
	default:
		data := pmt.Append(nil, value)
		e.fail(e.out.EncodeExtHeader(pmtExtension, len(data)))
		e.buffer.Write(data)
	}
}
