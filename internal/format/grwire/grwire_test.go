package grwire

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/flat"
	"github.com/coopwave/coopwave/internal/format/pmt"
)

// capture returns a message that GNU Radio 3.10.5 sent.
func capture(t testing.TB, path string) []byte {
	message, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return message
}

func tag(position int, key string, value any) graph.Tag {
	return graph.Tag{Position: position, Key: key, Value: value}
}

func TestCapturesDecodeToTheirValues(t *testing.T) {
	var ramp []complex64
	var counting []float32
	for n := range 20 {
		ramp, counting = append(ramp, complex(float32(n), float32(-n)/2)), append(counting, float32(n))
	}
	rx := []graph.Tag{tag(0, "rx_time", []any{uint64(1700000000), 0.25}), tag(0, "rx_rate", 1e6), tag(0, "rx_freq", 915e6), tag(5, "packet_len", int64(3))}
	when := []any{uint64(12), 0.5}
	eight := flat.Bytes(ramp[:8])
	for name, want := range map[string]struct {
		Header
		items []byte
	}{
		"pub_header_no_tags": {Header{}, eight},
		"pub_rx_tags":        {Header{0, rx}, eight},
		"push_tx_burst":      {Header{0, []graph.Tag{tag(0, "tx_sob", true), tag(0, "tx_time", when), tag(7, "tx_eob", true)}}, eight},
		"rep_rx_tags_0":      {Header{0, rx[:3]}, eight[:32]},
		"rep_rx_tags_1":      {Header{4, []graph.Tag{tag(1, "packet_len", int64(3))}}, eight[32:]},
		"push_all_types": {Header{0, []graph.Tag{
			tag(0, "true", true), tag(1, "false", false), tag(2, "nil", nil), tag(3, "symbol", "relay"), tag(4, "int32", int64(-2)),
			tag(5, "int64", int64(-1099511627776)), tag(6, "uint64", uint64(9223372036854775809)), tag(7, "double", 0.1),
			tag(8, "complex", 1.5-2i), tag(9, "tuple", when), tag(10, "pair", [2]any{"freq", 1e6}),
			tag(11, "list", [2]any{int64(1), [2]any{int64(2), nil}}), tag(12, "dict", map[string]any{"a": int64(1), "b": 2.5}),
			tag(13, "empty_dict", nil), tag(14, "vector", pmt.Vector{int64(7), int64(7)}), tag(15, "u8vector", []uint8{1, 2, 255}),
			tag(16, "s16vector", []int16{1, -2}), tag(17, "f32vector", []float32{1, -0.5}), tag(18, "f64vector", []float64{0.25}),
			tag(19, "c32vector", []complex64{1 + 2i, 3 - 0.5i}),
		}}, flat.Bytes(counting)},
	} {
		var got Header
		message := capture(t, filepath.Join("testdata", name+".bin"))
		if items, err := got.Parse(message); err != nil || !reflect.DeepEqual(got, want.Header) || !bytes.Equal(items, want.items) {
			t.Errorf("%s: got %v and %x, %v", name, got, items, err)
		}
		// The other captures name the source of their tags.
		if written := slices.Concat(got.Append(nil), want.items); !bytes.Contains(message, []byte("usrp0")) && !bytes.Equal(written, message) {
			t.Errorf("%s is written back as %x", name, written)
		}
	}
	plain := capture(t, "testdata/pub_plain.bin")
	if _, err := new(Header).Parse(plain); !errors.Is(err, ErrNoHeader) || !bytes.Equal(plain, eight) {
		t.Errorf("pub_plain: %v", err)
	}
}

func FuzzParse(f *testing.F) {
	paths, _ := filepath.Glob("testdata/*.bin")
	for _, path := range paths {
		f.Add(capture(f, path))
	}
	f.Fuzz(func(t *testing.T, message []byte) {
		var first, second Header
		if items, err := first.Parse(message); err == nil {
			if again, err := second.Parse(append(first.Append(nil), items...)); err != nil || !bytes.Equal(again, items) {
				t.Errorf("the message cannot be read back: %v", err)
			}
		}
	})
}
