// Package channel holds simulated radio channels, which turn what senders transmit into a receiver's
// observations.
package channel

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/decibel"
	"github.com/coopwave/coopwave/internal/kernel"
	"github.com/coopwave/coopwave/internal/random"
	"github.com/coopwave/coopwave/internal/rows"
)

func init() {
	graph.Register[Fading]("fading_channel", "Carries any number of senders to one receiver, through flat fading and white noise. Each pair of antennas fades on its own. The observation holds the gains, the noise variance and the senders' reports.")
}

// Fading is everything between some senders and one receiver.
type Fading struct {
	In       graph.Ins[*stream.Samples]     `port:"in" doc:"One connection for each sender. All send in the same slot, or are silent."`
	Out      graph.Out[*stream.Observation] `port:"out"`
	SNRdB    float64                        `param:"snr_db" default:"10" min:"-100" max:"150" doc:"Es/N0 at each receive antenna, for a sender of unit energy and a link of 0 dB."`
	GainDB   []float64                      `param:"gain_db" default:"0" min:"-150" max:"150" doc:"Mean power gain of each sender's link, in the order of connection, or one for all."`
	Fading   string                         `param:"fading" default:"rayleigh" choices:"awgn,rayleigh" doc:"The law of the gains; with awgn they are constant."`
	Hold     int                            `param:"coherence_symbols" default:"0" min:"0" doc:"Symbols that one draw of the gains lasts for; 0 means a packet. Every packet begins with a new draw."`
	Antennas int                            `param:"antennas" default:"1" min:"1" max:"64" doc:"Receive antennas."`

	noise  random.Gaussian
	fades  []random.Gaussian
	spread []complex64
}

// Check implements [graph.Checker].
func (f *Fading) Check() error {
	if n := len(f.GainDB); n != 1 && n != f.In.Len() {
		return graph.BadParam("gain_db", "has %d values, but %d senders are connected; give one for each, or one for all", n, f.In.Len())
	}
	return nil
}

// Start implements [graph.Starter].
func (f *Fading) Start(env *graph.Env) error {
	f.noise.Seed(env.Rand("noise"))
	for i := range rows.Resize(&f.fades, f.In.Len()) {
		f.fades[i].Seed(env.Rand(fmt.Sprint("fading ", i)))
	}
	return nil
}

// Work implements [graph.Block].
func (f *Fading) Work() error {
	shape, err := f.commonShape()
	if err != nil {
		return err
	}
	out := f.Out.Next(f.In.Frame(0), shape)
	out.Noise = decibel.Power(-f.SNRdB)
	f.noise.Fill(out.Items, decibel.Amplitude(-f.SNRdB))
	for i := range f.In.Len() {
		in := f.In.Frame(i)
		if in.Size() == 0 {
			out.AddSender(0, 0)
			continue
		}
		sender := out.AddSender(in.Antennas, f.hold())
		sender.Report.CopyFrom(&in.Report)
		f.drawGains(sender, i)
		for r := range out.Antennas {
			for t := range in.Antennas {
				kernel.AddProduct(out.Antenna(r), sender.Gain.Sample(&f.spread, r*in.Antennas+t, 0, 1, in.Length), in.Antenna(t))
			}
		}
	}
	return nil
}

func (f *Fading) commonShape() (graph.Shape, error) {
	shape, first := f.In.Frame(0).WithLength(0), 0
	for i := range f.In.Len() {
		in := f.In.Frame(i)
		if in.Size() == 0 {
			continue
		}
		if shape.Length == 0 {
			shape, first = in.Shape, i
		} else if in.Length != shape.Length || in.Lanes != shape.Lanes {
			return shape, fmt.Errorf("sender %d has %s, but sender %d has %s; senders in one slot need equal lengths and lanes",
				i+1, in.Describe(), first+1, shape.Describe())
		}
	}
	return shape.WithAntennas(f.Antennas), nil
}

func (f *Fading) hold() int {
	if f.Fading == "awgn" {
		return 0
	}
	return f.Hold
}

func (f *Fading) drawGains(sender *stream.Sender, i int) {
	gains, amplitude := sender.Gain.Values, decibel.Amplitude(f.GainDB[min(i, len(f.GainDB)-1)])
	if f.Fading == "awgn" {
		rows.Fill(gains, complex(amplitude, 0))
	} else {
		f.fades[i].Fill(gains, amplitude)
	}
	rows.ClearLanes(gains, sender.Report.Silent)
}
