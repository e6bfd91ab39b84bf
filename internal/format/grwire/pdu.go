package grwire

import (
	"errors"
	"maps"
	"reflect"
	"slices"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/pmt"
)

// PDU is GNU Radio's protocol data unit: a pair of a dictionary, which may be nil, and a uniform vector.
type PDU struct {
	// Tags are the entries of the dictionary. They have no positions.
	Tags []graph.Tag
	// Items is a slice of numbers.
	Items any
}

// ErrNoPDU reports a message of another kind.
var ErrNoPDU = errors.New("the message is no PDU, which is a pair of a dictionary and a vector of numbers")

// IsMessage reports whether data is exactly one PMT, as a message block sends. Raw items hardly ever are,
// unless they are very few.
func IsMessage(data []byte) bool {
	const fewestBytes = 9
	if len(data) < fewestBytes {
		return false
	}
	value, rest, err := pmt.Read(data)
	_, isNumber := value.(float64)
	return err == nil && len(rest) == 0 && !isNumber
}

// ParsePDU reads a message.
func ParsePDU(message []byte) (pdu PDU, err error) {
	value, rest, err := pmt.Read(message)
	pair, isPair := value.([2]any)
	if err != nil || len(rest) > 0 || !isPair {
		return pdu, ErrNoPDU
	}
	if items := reflect.ValueOf(pair[1]); items.Kind() != reflect.Slice || items.Type().Elem().Kind() == reflect.Interface {
		return pdu, ErrNoPDU
	}
	pdu.Items = pair[1]
	entries := pmt.Dictionary(pair[0])
	for _, key := range slices.Sorted(maps.Keys(entries)) {
		pdu.Tags = append(pdu.Tags, graph.Tag{Key: key, Value: entries[key]})
	}
	return pdu, nil
}

// Append appends the message. Of tags with one key, it has the last.
func (p PDU) Append(out []byte) []byte {
	entries := map[string]any{}
	for _, tag := range p.Tags {
		entries[tag.Key] = tag.Value
	}
	return pmt.Append(out, [2]any{entries, p.Items})
}
