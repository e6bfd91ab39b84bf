package envelope

import (
	"errors"
	"fmt"
	"log/slog"
	"reflect"
	"slices"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/flat"
	"github.com/coopwave/coopwave/internal/text/suggest"
)

// ErrForeign reports a message that is no envelope at all, as opposed to a damaged one.
var ErrForeign = errors.New("the message is not in Coopwave's msgpack format")

// sequenceLimit keeps a sequence number exact as a float64, and so in JSON.
const sequenceLimit = 1 << 53

// Decoder reads envelopes. The zero value is ready for use, and must not be copied afterwards.
type Decoder struct {
	in     reader
	frames map[string]graph.Frame
	// unknown has the keys that have been warned of.
	unknown []string
}

// Decode reads a message and checks that no block can trip over its frame, which is valid until the
// next call.
func (d *Decoder) Decode(message []byte) (Envelope, error) {
	envelope, err := d.parse(message)
	if err == nil && envelope.Frame != nil {
		err = Validate(envelope.Frame)
	}
	return envelope, err
}

func (d *Decoder) parse(message []byte) (envelope Envelope, err error) {
	in := &d.in
	in.begin(message)
	var version int64
	var name, frame []byte
	end := false
	for left := in.count(in.DecodeMapLen()); left > 0 && in.err == nil; left-- {
		switch string(in.bytes()) {
		case "coopwave":
			version, err = in.DecodeInt64()
		case "sender":
			envelope.Sender, err = in.DecodeUint64()
		case "sequence":
			envelope.Sequence, err = in.DecodeInt64()
		case "end":
			end, err = in.DecodeBool()
		case "stream":
			name = in.bytes()
		case "frame":
			// Its type may come later.
			frame = in.skip()
		default:
			in.skip()
		}
		in.fail(err)
	}
	switch {
	case version == 0:
		return envelope, ErrForeign
	case version != Version:
		return envelope, fmt.Errorf("the message is of version %d, and this program reads version %d", version, Version)
	case in.err != nil:
		return envelope, fmt.Errorf("the message is damaged: %w", in.err)
	case envelope.Sequence < 0 || envelope.Sequence >= sequenceLimit:
		return envelope, fmt.Errorf("the sequence number is %d", envelope.Sequence)
	case end:
		return envelope, nil
	}
	envelope.Frame = d.frame(name)
	if envelope.Frame == nil {
		return envelope, fmt.Errorf("the stream type %.40q is not one of %v", name, Streams())
	}
	fields := reflect.ValueOf(envelope.Frame).Elem()
	reset(fields)
	in.begin(frame)
	d.value(fields)
	if in.err != nil {
		return envelope, fmt.Errorf("the frame is damaged: %w", in.err)
	}
	return envelope, nil
}

func (d *Decoder) frame(name []byte) graph.Frame {
	if d.frames == nil {
		d.frames = map[string]graph.Frame{}
		for _, name := range Streams() {
			d.frames[name] = NewFrame(name)
		}
	}
	return d.frames[string(name)]
}

// reset zeroes the fields that have a wire format, and keeps the storage of its slices.
func reset(v reflect.Value) {
	switch v.Kind() {
	case reflect.Slice:
		v.SetLen(0)
	case reflect.Struct:
		for _, f := range fieldsOf(v.Type()) {
			reset(v.FieldByIndex(f.index))
		}
	default:
		v.SetZero()
	}
}

func (d *Decoder) value(v reflect.Value) {
	in := &d.in
	switch kind := v.Kind(); {
	case kind == reflect.Bool:
		store(in, v.SetBool, in.DecodeBool)
	case v.CanInt():
		store(in, v.SetInt, in.DecodeInt64)
	case v.CanUint():
		store(in, v.SetUint, in.DecodeUint64)
	case v.CanFloat():
		store(in, v.SetFloat, in.DecodeFloat64)
	case kind == reflect.String:
		v.SetString(string(in.bytes()))
	case kind == reflect.Interface:
		if value := in.tagValue(0); value != nil {
			v.Set(reflect.ValueOf(value))
		}
	case kind == reflect.Struct:
		d.structure(v)
	case kind == reflect.Slice && isBinary(v):
		d.binary(v)
	case kind == reflect.Slice:
		resize(v, in.count(in.DecodeArrayLen()))
		for i := 0; i < v.Len() && in.err == nil; i++ {
			reset(v.Index(i))
			d.value(v.Index(i))
		}
	default:
		in.fail(fmt.Errorf("a field of type %v has no wire format", v.Type()))
	}
}

func store[T any](in *reader, set func(T), decode func() (T, error)) {
	value, err := decode()
	in.fail(err)
	set(value)
}

func (d *Decoder) structure(v reflect.Value) {
	fields := fieldsOf(v.Type())
	for left := d.in.count(d.in.DecodeMapLen()); left > 0 && d.in.err == nil; left-- {
		name := d.in.bytes()
		i := slices.IndexFunc(fields, func(f field) bool { return f.name == string(name) })
		if i < 0 {
			d.warnOfUnknown(name, fields)
			d.in.skip()
			continue
		}
		d.value(v.FieldByIndex(fields[i].index))
		if d.in.err != nil {
			d.in.err = fmt.Errorf("%s: %w", name, d.in.err)
		}
	}
}

// warnOfUnknown says once that a key is ignored. It may be of a later version, but is more likely misspelt.
func (d *Decoder) warnOfUnknown(key []byte, fields []field) {
	const mostWarnings = 10
	isKey := func(other string) bool { return other == string(key) }
	if d.in.err != nil || len(d.unknown) == mostWarnings || slices.ContainsFunc(d.unknown, isKey) {
		return
	}
	d.unknown = append(d.unknown, string(key))
	var known []string
	for _, f := range fields {
		known = append(known, f.name)
	}
	slog.Warn(fmt.Sprintf("a received frame has the unknown key %.40q, which is ignored; %s", key, suggest.Hint(string(key), known)))
}

func (d *Decoder) binary(slice reflect.Value) {
	data := d.in.bytes()
	element := slice.Type().Elem()
	switch size := int(element.Size()); {
	case len(data)%size != 0:
		d.in.fail(fmt.Errorf("%d bytes are not whole values of %d", len(data), size))
	case element.Kind() == reflect.Bool && !AreBits(data):
		d.in.fail(errors.New("a flag is neither 0 nor 1"))
	default:
		resize(slice, len(data)/size)
		copy(flat.BytesOf(slice), data)
	}
}

func resize(slice reflect.Value, length int) {
	slice.SetLen(0)
	slice.Grow(length)
	slice.SetLen(length)
}
