package envelope

import (
	"bytes"
	"fmt"
	"io"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"

	"github.com/coopwave/coopwave/internal/format/pmt"
)

// maxEntries bounds the entries of all maps and arrays of a message, and so its memory.
const maxEntries = 1 << 18

// reader is a msgpack decoder that copies no strings, trusts no length and keeps its first error.
type reader struct {
	*msgpack.Decoder
	message []byte
	source  bytes.Reader
	entries int
	err     error
}

func (r *reader) begin(message []byte) {
	r.message = message
	r.entries = 0
	r.err = nil
	r.source.Reset(message)
	if r.Decoder == nil {
		// The decoder does not buffer a bytes.Reader, so take can move the source on between its calls.
		r.Decoder = msgpack.NewDecoder(&r.source)
	}
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *reader) rest() []byte { return r.message[len(r.message)-r.source.Len():] }

// count vets the length of a map or an array.
func (r *reader) count(n int, err error) int {
	r.fail(err)
	r.entries += max(0, n)
	if r.entries > maxEntries {
		r.fail(fmt.Errorf("it has more than %d entries", maxEntries))
	}
	if r.err != nil {
		return 0
	}
	return max(0, n)
}

func (r *reader) take(n int, err error) []byte {
	rest := r.rest()
	r.fail(err)
	if n > len(rest) {
		r.fail(io.ErrUnexpectedEOF)
	}
	if r.err != nil || n < 0 {
		return nil
	}
	r.source.Reset(rest[n:])
	return rest[:n]
}

// bytes reads a string or binary data.
func (r *reader) bytes() []byte { return r.take(r.DecodeBytesLen()) }

func (r *reader) extension() (id int8, data []byte) {
	id, length, err := r.DecodeExtHeader()
	return id, r.take(length, err)
}

func (r *reader) peek() byte {
	code, err := r.PeekCode()
	r.fail(err)
	return code
}

func isMap(code byte) bool {
	return msgpcode.IsFixedMap(code) || code == msgpcode.Map16 || code == msgpcode.Map32
}

func isArray(code byte) bool {
	return msgpcode.IsFixedArray(code) || code == msgpcode.Array16 || code == msgpcode.Array32
}

// skip passes over one value and returns its bytes. The library's Skip recurses without limit.
func (r *reader) skip() []byte {
	from := r.rest()
	for pending := 1; pending > 0 && r.err == nil; pending-- {
		switch code := r.peek(); {
		case isMap(code):
			pending += 2 * r.count(r.DecodeMapLen())
		case isArray(code):
			pending += r.count(r.DecodeArrayLen())
		case msgpcode.IsString(code) || msgpcode.IsBin(code):
			r.bytes()
		case msgpcode.IsExt(code):
			r.extension()
		default:
			r.fail(r.Skip())
		}
	}
	return from[:len(from)-r.source.Len()]
}

func (r *reader) tagValue(depth int) (value any) {
	var err error
	switch code := r.peek(); {
	case depth > pmt.MaxDepth:
		err = fmt.Errorf("it is nested deeper than %d", pmt.MaxDepth)
	case isMap(code):
		entries := map[string]any{}
		for left := r.count(r.DecodeMapLen()); left > 0 && r.err == nil; left-- {
			key := string(r.bytes())
			entries[key] = r.tagValue(depth + 1)
		}
		return entries
	case isArray(code):
		elements := make([]any, r.count(r.DecodeArrayLen()))
		for i := 0; i < len(elements) && r.err == nil; i++ {
			elements[i] = r.tagValue(depth + 1)
		}
		return elements
	case msgpcode.IsString(code):
		return string(r.bytes())
	case msgpcode.IsBin(code):
		return bytes.Clone(r.bytes())
	case msgpcode.IsExt(code):
		id, data := r.extension()
		value, _, err = pmt.Read(data)
		if id != pmtExtension {
			err = fmt.Errorf("the extension type %d is unknown", id)
		}
	case code == msgpcode.Uint8 || code == msgpcode.Uint16 || code == msgpcode.Uint32:
		// Other writers choose these for any small number.
		value, err = r.DecodeInt64()
	default:
		value, err = r.DecodeInterfaceLoose()
	}
	r.fail(err)
	return value
}
