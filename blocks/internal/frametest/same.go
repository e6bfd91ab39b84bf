package frametest

import (
	"bytes"
	"testing"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/envelope"
)

// WantSame compares every field of some frames, by way of the wire format. Empty and nil are the same.
func WantSame(t testing.TB, got, want []graph.Frame) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %d frames, want %d", len(got), len(want))
	}
	encode := func(frame graph.Frame) []byte {
		message, err := new(envelope.Encoder).Encode(envelope.Envelope{Frame: frame})
		if err != nil {
			t.Fatal(err)
		}
		return message
	}
	for i := range want {
		if !bytes.Equal(encode(got[i]), encode(want[i])) {
			t.Errorf("frame %d:\n got %+v\nwant %+v", i, got[i], want[i])
		}
	}
}
