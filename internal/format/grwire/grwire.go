// Package grwire is the format of GNU Radio's ZeroMQ stream blocks: raw items, after a header with
// their tags if pass_tags is on. It also has that of the message blocks, which is one PMT.
package grwire

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/pmt"
)

// magic is 0x5FF0 and version 1.
var magic = []byte{0xf0, 0x5f, 1}

// A header begins with the magic number and two 64-bit numbers: the first item's index and the count of tags.
const (
	firstAt    = 3
	countAt    = firstAt + 8
	fixedBytes = countAt + 8
)

const (
	maxTags = 1 << 16
	// maxTagBytes bounds the tags of a message, whose values take more memory than their bytes.
	maxTagBytes = 1 << 22
)

// Header is what precedes the items.
type Header struct {
	// First is the index of the message's first item in its stream.
	First uint64
	// Tags have positions within the message. The block that GNU Radio names as their source is not kept.
	Tags []graph.Tag
}

// Append appends the header.
func (h *Header) Append(out []byte) []byte {
	out = append(out, magic...)
	out = binary.LittleEndian.AppendUint64(out, h.First)
	out = binary.LittleEndian.AppendUint64(out, uint64(len(h.Tags)))
	for _, tag := range h.Tags {
		out = binary.LittleEndian.AppendUint64(out, h.First+uint64(tag.Position))
		out = pmt.AppendSymbol(out, tag.Key)
		out = pmt.Append(out, tag.Value)
		// False stands for no source block.
		out = pmt.Append(out, false)
	}
	return out
}

// ErrNoHeader reports a message that does not begin with the magic number.
var ErrNoHeader = errors.New("the message has no tag header")

// Parse reads the header of a message and returns the items after it. Each tag's position is less than
// their number of bytes.
func (h *Header) Parse(message []byte) (items []byte, err error) {
	if len(message) < fixedBytes || !bytes.HasPrefix(message, magic) {
		return nil, ErrNoHeader
	}
	h.First = binary.LittleEndian.Uint64(message[firstAt:])
	h.Tags = h.Tags[:0]
	count := binary.LittleEndian.Uint64(message[countAt:])
	if count > maxTags {
		return nil, fmt.Errorf("the header announces %d tags; the limit is %d", count, maxTags)
	}
	limit := min(len(message), maxTagBytes)
	rest := message[fixedBytes:limit]
	for i := range count {
		if rest, err = h.parseTag(rest); err != nil {
			return nil, fmt.Errorf("tag %d: %w", i+1, err)
		}
	}
	items = message[limit-len(rest):]
	for _, tag := range h.Tags {
		if tag.Position < 0 || tag.Position >= len(items) {
			return nil, fmt.Errorf("the tag %.40q lies outside its message", tag.Key)
		}
	}
	return items, nil
}

func (h *Header) parseTag(data []byte) (rest []byte, err error) {
	if len(data) < 8 {
		return nil, errors.New("the header ends too early")
	}
	var keyValueSource [3]any
	rest = data[8:]
	for i := range keyValueSource {
		if keyValueSource[i], rest, err = pmt.Read(rest); err != nil {
			return nil, err
		}
	}
	key, ok := keyValueSource[0].(string)
	if !ok {
		key = fmt.Sprint(keyValueSource[0])
	}
	offset := binary.LittleEndian.Uint64(data)
	h.Tags = append(h.Tags, graph.Tag{Position: int(offset - h.First), Key: key, Value: keyValueSource[1]})
	return rest, nil
}
