package sdr

import (
	"testing"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

func TestOwnBurstsAreReplacedByTheDCOffset(t *testing.T) {
	const dc, length, start, end = 0.25, 100, 250, 330
	for _, c := range []struct {
		always, answers bool
		frequencyHz     float64
		blanks          bool
	}{
		{answers: true, frequencyHz: 915e6, blanks: true},
		{answers: true, frequencyHz: 920e6},
		{frequencyHz: 915e6},
		{always: true, frequencyHz: 920e6, blanks: true},
	} {
		b := newBlanker(1e6, 2, c.always)
		b.add(transmission{startNs: start * 1000, endNs: end * 1000, frequencyHz: c.frequencyHz, answers: c.answers})
		for first := 0; first < 5*length; first += length {
			frame := &stream.Samples{}
			frame.Resize(graph.Shape{Lanes: 1, Antennas: 2, Length: length})
			frame.TimeNs = int64(first) * 1000
			// The signal alternates about the DC offset.
			for i := range frame.Items {
				frame.Items[i] = complex(dc+float32(i%2)-0.5, 0)
			}
			b.blank(frame, 915e6)
			for i, x := range frame.Items {
				n := first + i%length
				if want := c.blanks && n >= start-blankBefore && n < end+blankAfter; (x == dc) != want {
					t.Fatalf("%+v: sample %d is %v", c, n, x)
				}
			}
		}
		if len(b.pending) != 0 {
			t.Errorf("%+v: a burst that is over is still kept", c)
		}
	}
}
