package relay

import (
	"context"
	"errors"
	"slices"

	"github.com/coopwave/coopwave/blocks/modem"
	"github.com/coopwave/coopwave/blocks/receive"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/dsp/spacetime"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/phy/bansal"
)

func init() {
	graph.Register[AlamoutiDecoder]("df_alamouti_decoder", "Decodes the Alamouti code that two demodulate-and-forward relays send together, allowing for their errors by the SNR that each reports.")
	graph.Explain[AlamoutiDecoder](`{"type": "df_alamouti_decoder", "modulation": "16qam", "decoder": "ml_exact"}`,
		"ml: the pair s with the largest Σ p(y | a, b)·P(a | s)·P(b | s),",
		"summed over the pairs a and b that the two relays may have decided")
}

// AlamoutiDecoder is the destination of Bansal, Bhatnagar and Hjørungnes.
type AlamoutiDecoder struct {
	In  graph.In[*stream.Observation] `port:"in" doc:"One antenna that hears columns 1 and 2 of code alamouti."`
	Out graph.Out[*stream.Bits]       `port:"out"`
	modem.Scheme
	Decoder string `param:"decoder" default:"ml" choices:"ml,ml_exact,pl,conventional" live:"true" doc:"ml takes all wrong decisions of a relay as equally likely; ml_exact uses their true probabilities. pl is the piecewise-linear rule, which trusts the relay of column 2. conventional trusts both."`

	run      context.Context
	points   *constellation.Constellation
	decoder  *bansal.Decoder
	receiver receive.Receiver

	pairs           bansal.Pairs
	labels, decided []uint8
}

var alamouti = []*spacetime.Code{spacetime.Named("alamouti")}

// Start implements [graph.Starter].
func (d *AlamoutiDecoder) Start(env *graph.Env) (err error) {
	if d.points, err = d.Build(); err != nil {
		return err
	}
	d.run = env.Context
	d.receiver.Codes = alamouti
	return d.Tune()
}

// Tune implements [graph.Tuner].
func (d *AlamoutiDecoder) Tune() error {
	d.decoder = nil
	if d.Decoder != "conventional" {
		d.decoder = bansal.NewDecoder(bansal.Rule(d.Decoder), d.points)
	}
	return nil
}

// Work implements [graph.Block].
func (d *AlamoutiDecoder) Work() (err error) {
	in := d.In.Frame()
	labels := rows.Resize(&d.labels, in.Length*in.Lanes)
	if d.decoder == nil {
		err = d.combineAndSlice(labels, in)
	} else if in.Size() > 0 {
		err = d.decodePairs(labels, in)
	}
	if err != nil {
		return err
	}
	decided := receive.Symbols{Shape: in.WithAntennas(1), Signal: in.Signal}
	decided.SendLabels(&d.Out, in, labels, d.points.Bits)
	return nil
}

func (d *AlamoutiDecoder) combineAndSlice(labels []uint8, in *stream.Observation) error {
	symbols, err := d.receiver.Combine(in)
	if err == nil {
		d.points.Slice(labels, symbols.Y, symbols.Gain)
	}
	return err
}

func (d *AlamoutiDecoder) decodePairs(labels []uint8, in *stream.Observation) error {
	if err := receive.CheckCode(in, alamouti[0]); err != nil {
		return err
	}
	relays, err := findRelays(in)
	if err != nil {
		return err
	}
	// Small pieces stay in cache, and let a run end while a large constellation is being searched.
	size := len(d.points.Points)
	piece := rows.Groups(min(max((1<<20)/(size*size), 16), 512), in.Lanes)
	for first := 0; first < in.Length; first += 2 * piece {
		if d.run.Err() != nil {
			return context.Cause(d.run)
		}
		n := min(piece, (in.Length-first)/2) * in.Lanes
		d.gather(in, relays, first, n)
		d.decoder.Decode(rows.Resize(&d.decided, 2*n), d.pairs)
		rows.Merge(labels[first*in.Lanes:][:2*n], d.decided, in.Lanes, 2)
	}
	return nil
}

// perfectSNR stands for the first hop of a sender that reports none.
const perfectSNR = 1e30

// gather lays n pairs from position first on out as planes.
func (d *AlamoutiDecoder) gather(in *stream.Observation, relays [2]transmitter, first, n int) {
	p := &d.pairs
	p.Noise = in.Noise
	rows.Split(rows.Resize(&p.Y, 2*n), in.Items[first*in.Lanes:][:2*n], in.Lanes, 2)
	rows.Zeros(&p.Gain, 4*n)
	rows.Fill(rows.Resize(&p.SNR, 2*n), perfectSNR)
	for column, relay := range relays {
		if relay.Sender == nil {
			continue
		}
		for slot := range 2 {
			rows.Resample(rows.Plane(p.Gain, 2*slot+column, n), relay.Gain.Plane(relay.antenna), in.Lanes, relay.Gain.Hold, first+slot, 2)
		}
		if snr := &relay.Report.SNR; !snr.Empty() {
			rows.Resample(rows.Plane(p.SNR, column, n), snr.Values, in.Lanes, snr.Hold, first, 2)
		}
	}
}

// transmitter is one antenna of a sender.
type transmitter struct {
	*stream.Sender
	antenna int
}

// findRelays returns who sends each column of the code; one that nobody sends has no Sender.
func findRelays(in *stream.Observation) (relays [2]transmitter, err error) {
	if in.Antennas != 1 {
		return relays, errors.New("the ml, ml_exact and pl decoders take one receive antenna; use conventional for more")
	}
	for i := range in.Senders {
		sender := &in.Senders[i]
		if sender.Report.ForwardsNoise() {
			return relays, errors.New("a relay amplifies instead of deciding; decode it with stbc_combiner and demodulator")
		}
		for antenna := range sender.Antennas {
			for column := range relays {
				if !sendsColumn(sender, antenna, column) {
					continue
				}
				if other := relays[1-column]; relays[column].Sender != nil || other == (transmitter{sender, antenna}) {
					return relays, errors.New("each column of the code needs an antenna of its own; give one relay's stbc_encoder columns 1 and the other's columns 2")
				}
				relays[column] = transmitter{sender, antenna}
			}
		}
	}
	return relays, nil
}

func sendsColumn(sender *stream.Sender, antenna, column int) bool {
	if sender.Report.Mix.Empty() {
		return antenna == column
	}
	return slices.ContainsFunc(sender.Report.Mix.Plane(2*antenna+column), func(mix complex64) bool { return mix != 0 })
}
