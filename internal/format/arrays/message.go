package arrays

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

// A message holds several frames. It begins with the length of its layout in 8 bytes. The layout is a JSON list of frames,
// each a list of [Array]s. Their data follows in that order, each at the next multiple of the alignment.
// python/coopwave/_messages.py is the other end.
const (
	lengthBytes = 8
	alignment   = 16
)

func aligned(offset int) int { return (offset + alignment - 1) &^ (alignment - 1) }

// Encoder writes messages. It spells a layout anew only if that has changed. The zero value is ready for use.
type Encoder struct {
	frames [][]Array
	layout []byte
}

// Size returns the length of the message, and must come before [Encoder.Encode] with the same frames.
func (e *Encoder) Size(frames [][]Array) int {
	sameFrame := func(a, b []Array) bool {
		return slices.EqualFunc(a, b, func(a, b Array) bool { return a.SameLayout(&b) })
	}
	if e.layout == nil || !slices.EqualFunc(e.frames, frames, sameFrame) {
		e.frames = make([][]Array, len(frames))
		for i, arrays := range frames {
			for _, a := range arrays {
				a.Shape, a.Data = append([]int{}, a.Shape...), nil
				e.frames[i] = append(e.frames[i], a)
			}
		}
		e.layout, _ = json.Marshal(e.frames) // Strings and integers always encode.
	}
	size := lengthBytes + len(e.layout)
	for _, arrays := range frames {
		for i := range arrays {
			size = aligned(size) + len(arrays[i].Data)
		}
	}
	return size
}

// Encode fills message.
func (e *Encoder) Encode(message []byte, frames [][]Array) {
	little.PutUint64(message, uint64(len(e.layout)))
	at := lengthBytes + copy(message[lengthBytes:], e.layout)
	for _, arrays := range frames {
		for i := range arrays {
			at = aligned(at)
			at += copy(message[at:], arrays[i].Data)
		}
	}
}

// Decoder reads messages. The zero value is ready for use.
type Decoder struct {
	frames [][]Array
	layout []byte
}

var errCutShort = errors.New("the message is cut short")

// Decode returns arrays that lie in the message, and are valid until the next call.
func (d *Decoder) Decode(message []byte) ([][]Array, error) {
	if len(message) < lengthBytes || little.Uint64(message) > uint64(len(message)-lengthBytes) {
		return nil, errCutShort
	}
	at := lengthBytes + int(little.Uint64(message))
	if layout := message[lengthBytes:at]; !bytes.Equal(layout, d.layout) {
		d.frames, d.layout = nil, nil
		if err := json.Unmarshal(layout, &d.frames); err != nil {
			return nil, fmt.Errorf("the message is damaged: %w", err)
		}
		d.layout = bytes.Clone(layout)
	}
	for _, arrays := range d.frames {
		for i := range arrays {
			size, err := arrays[i].Bytes()
			if err != nil {
				return nil, err
			}
			at = aligned(at)
			if size > len(message)-at {
				return nil, errCutShort
			}
			arrays[i].Data = message[at : at+size]
			at += size
		}
	}
	return d.frames, nil
}
