package tdma

import (
	"fmt"
	"math"
	"slices"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Rx]("tdma_rx", "Picks one phase from a tdma_clock's observations, and names the signals that its senders carry. It stands where a simulation had a channel, and gives the same observation with estimates in place of the truth.")
	graph.Explain[Rx](`{"type": "tdma_rx", "start_samples": 14000, "senders": [2, 3], "signals": ["data", "data"], "signal_senders": [1, 2]}`)
}

// Rx is the receiving end of a phase.
type Rx struct {
	In  graph.In[*stream.Observation]  `port:"in" doc:"The bursts of the station's tdma_clock."`
	Out graph.Out[*stream.Observation] `port:"out"`

	At       int64   `param:"start_samples" default:"0" min:"0" max:"1e12" doc:"The start of the phase."`
	Senders  []int   `param:"senders" default:"1" min:"1" max:"8" doc:"The senders to keep, by their places in the list of the ofdm_rx."`
	Antennas int     `param:"antennas" default:"1" min:"1" max:"4" doc:"How many of the radio's antennas to keep."`
	ScaleDB  float64 `param:"scale_db" default:"0" min:"-300" max:"300" live:"true" doc:"A gain for symbols, channels and noise alike. It brings them to the simulation's level, which matters only to blocks that are given one."`
	Signals
	Carriers  []int `param:"signal_senders" default:"[]" min:"1" max:"8" doc:"For each signal, which of this block's senders carries it, counted from 1."`
	PacketSNR []int `param:"packet_snr" default:"[]" min:"1" max:"8" doc:"Those of this block's senders whose tdma_tx has packet_snr."`

	// carried has the indices of each sender's signals.
	carried [][]int
}

// Check implements [graph.Checker].
func (r *Rx) Check() error {
	if len(r.Senders) == 0 {
		return graph.BadParam("senders", "is empty; list the senders to keep")
	}
	if len(r.Carriers) != len(r.Names) || len(r.Carriers) > 0 && slices.Max(r.Carriers) > len(r.Senders) {
		return graph.BadParam("signal_senders", "wants a number from 1 to %d for each of the %d signals", len(r.Senders), len(r.Names))
	}
	return r.check()
}

// Start implements [graph.Starter].
func (r *Rx) Start(*graph.Env) error {
	r.carried = make([][]int, len(r.Senders))
	for signal, sender := range r.Carriers {
		r.carried[sender-1] = append(r.carried[sender-1], signal)
	}
	return nil
}

// Work implements [graph.Block].
func (r *Rx) Work() error {
	in := r.In.Frame()
	if start, tagged := in.Tag(phaseTag); tagged && start != any(r.At) {
		return nil
	}
	if in.Size() > 0 && (in.Antennas < r.Antennas || len(in.Senders) < slices.Max(r.Senders)) {
		return fmt.Errorf("got %d antennas and %d senders, fewer than this block is to keep; give the radio more channels, or the ofdm_rx more senders",
			in.Antennas, len(in.Senders))
	}
	shape := in.WithAntennas(r.Antennas)
	if in.Size() == 0 {
		shape.Length = 0
	}
	out := r.Out.Next(in, shape)
	scale := complex(dsp.AmplitudeFromDB(r.ScaleDB), 0)
	dsp.Scale(out.Items, in.Items[:len(out.Items)], scale)
	out.Noise = in.Noise * dsp.PowerFromDB(r.ScaleDB)
	for i, place := range r.Senders {
		sender := out.AddSender(0, 0)
		if in.Size() > 0 && in.Senders[place-1].Antennas > 0 {
			sender.CopyFrom(&in.Senders[place-1])
			gain := &sender.Gain
			gain.Values = gain.Values[:r.Antennas*sender.Antennas*gain.Rows*gain.Lanes]
			dsp.Scale(gain.Values, gain.Values, scale)
		}
		r.nameSignals(sender, r.carried[i], out)
		if slices.Contains(r.PacketSNR, i+1) {
			averageSNR(&sender.Report)
		}
	}
	out.Signal = out.Senders[0].Signal
	return nil
}

// nameSignals undoes [Tx.packSignals]. The sender's own signal is the first that it has sent, and the others are parts.
func (r *Rx) nameSignals(sender *stream.Sender, signals []int, out *stream.Observation) {
	if len(signals) == 0 {
		return
	}
	sender.Signal = r.at(signals[0], out.Slot)
	report := &sender.Report
	if len(signals) == 1 || report.Mix.Empty() || sender.Columns()%len(signals) != 0 {
		return
	}
	shape := out.WithAntennas(sender.Antennas)
	columns := sender.Columns() / len(signals)
	rows.Resize(&report.Parts, len(signals))
	for i, signal := range signals {
		part := &report.Parts[i]
		part.Signal, part.Noise = r.at(signal, out.Slot), 0
		part.Mix.Resize(shape, sender.Antennas*columns, report.Mix.Hold)
		for plane := range part.Mix.Planes() {
			antenna, column := plane/columns, plane%columns
			copy(part.Mix.Plane(plane), report.Mix.Plane((antenna*len(signals)+i)*columns+column))
		}
	}
	isSent := func(part stream.Part) bool {
		return slices.ContainsFunc(part.Mix.Values, func(gain complex64) bool { return gain != 0 })
	}
	own, last := max(0, slices.IndexFunc(report.Parts, isSent)), len(signals)-1
	sender.Signal = report.Parts[own].Signal
	report.Mix.CopyFrom(&report.Parts[own].Mix)
	report.Parts[own], report.Parts[last] = report.Parts[last], report.Parts[own]
	report.Parts = report.Parts[:last]

	addNoiseParts(report, shape)
	for i := range last {
		addPower(&report.AntennaNoise, &report.Parts[i].Mix, shape, report.Mix.Hold)
	}
}

// addNoiseParts lists each antenna's noise as a part, since a report with any parts must have all.
func addNoiseParts(report *stream.Report, shape graph.Shape) {
	noise := &report.AntennaNoise
	for antenna := range noise.Planes() {
		part := &rows.Resize(&report.Parts, len(report.Parts)+1)[len(report.Parts)-1]
		part.Signal, part.Noise = graph.Signal{}, antenna+1
		part.Mix.Resize(shape, shape.Antennas, noise.Hold)
		clear(part.Mix.Values)
		for row, power := range noise.Plane(antenna) {
			part.Mix.Plane(antenna)[row] = complex(float32(math.Sqrt(float64(power))), 0)
		}
	}
}

// averageSNR turns the SNR of each subcarrier back into that of the packet. It came as a phase that is linear in
// decibels, so the mean is taken there.
func averageSNR(report *stream.Report) {
	if report.SNR.Empty() {
		return
	}
	sum := 0.0
	for _, snr := range report.SNR.Values {
		sum += math.Log(float64(snr))
	}
	report.PacketSNR = append(report.PacketSNR[:0], float32(math.Exp(sum/float64(len(report.SNR.Values)))))
	report.SNR.Clear()
}
