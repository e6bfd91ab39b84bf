package inspect

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

const (
	// A glimpse takes frames until it has glimpseItems, but after the first for no longer than glimpseTime.
	glimpseItems = 4096
	glimpseTime  = 60 * time.Millisecond

	// These bound what a glimpse shows.
	glimpsePoints  = 2000
	traceItems     = 512
	glimpseSenders = 8

	// floorDB stands for a power that is zero or not finite, which JSON could not hold in dB.
	floorDB = -200
)

// Glimpse is a few frames of a running stream, as a dashboard draws them. All of it is of the first antenna.
type Glimpse struct {
	Summary
	Slot int64 `json:"slot"`
	// Points is a sample of the items, as pairs of real and imaginary parts. If Equalized, they were divided by
	// the gain of the only sender.
	Points    [][2]float32 `json:"points"`
	Equalized bool         `json:"equalized"`
	// Trace has the first items in order, lane after lane.
	Trace [][2]float32 `json:"trace"`
	// SpectrumDB runs from minus to plus half the sample rate. It is empty if there were too few items.
	SpectrumDB []float32 `json:"spectrum_db"`
	// GainsDB has the gain of each of an observation's first senders beside the trace, or nothing if it was silent.
	GainsDB [][]float32 `json:"gains_db"`
}

// Glimpses watches the streams of one graph.
type Glimpses struct{ Graph *graph.Graph }

// Glimpse waits for an output to send, until ctx ends.
func (g Glimpses) Glimpse(ctx context.Context, from graph.Endpoint) (*Glimpse, error) {
	frame, err := g.Graph.Peek(ctx, from)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, glimpseTime)
	defer cancel()
	glimpse := &Glimpse{Summary: Summary{Scope: NewScope(0)}, Slot: frame.Head().Slot}
	glimpse.begin(from.String(), "frames")
	for first := true; err == nil; first = false {
		if err := glimpse.add(frame); err != nil {
			return nil, fmt.Errorf("%s: %w", from, err)
		}
		if first {
			glimpse.trace(frame)
		}
		if glimpse.Items >= glimpseItems {
			break
		}
		frame, err = g.Graph.Peek(ctx, from)
	}
	glimpse.finish()
	return glimpse, nil
}

func pair(x complex64) [2]float32 {
	if !isFinite(x) {
		return [2]float32{}
	}
	return [2]float32{real(x), imag(x)}
}

func decibels(power float64) float32 {
	if !(power < math.MaxFloat64) {
		return floorDB
	}
	dB := max(10*math.Log10(power), floorDB)
	// Two decimals keep the JSON short.
	return float32(math.Round(100*dB) / 100)
}

func (g *Glimpse) trace(frame graph.Frame) {
	head := frame.Head()
	items, _, _ := g.flattener.Complex(frame)
	count := min(head.Lanes*head.Length, traceItems)
	for i := range count {
		g.Trace = append(g.Trace, pair(items[i*head.Antennas]))
	}
	o, ok := frame.(*stream.Observation)
	if !ok {
		return
	}
	for _, sender := range o.Senders[:min(len(o.Senders), glimpseSenders)] {
		gains := []float32{}
		for i := 0; i < count && sender.Antennas > 0; i++ {
			// A single lane is spread over the trace, so that all its subcarriers show.
			position, lane := i%head.Length, i/head.Length
			if head.Lanes == 1 {
				position = i * head.Length / count
			}
			gains = append(gains, decibels(power(sender.Gain.At(0, position, lane))))
		}
		g.GainsDB = append(g.GainsDB, gains)
	}
}

func (g *Glimpse) finish() {
	points := g.Scope.points
	shown := min(len(points), glimpsePoints)
	for i := range shown {
		g.Points = append(g.Points, pair(points[i*len(points)/shown]))
	}
	g.Equalized = g.Scope.equalized
	if len(g.Scope.rows) > 0 {
		mean, _ := g.Scope.spectra()
		for _, p := range mean {
			g.SpectrumDB = append(g.SpectrumDB, decibels(p))
		}
	}
	if !(g.Noise < math.MaxFloat32) {
		g.Noise = 0
	}
}
