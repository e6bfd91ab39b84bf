// Package ofdm holds the burst modem that stands between a station's blocks and its radio. Its receiver
// gives the same observations as a simulated channel, with estimates in place of the truth.
package ofdm

import (
	"fmt"
	"math/bits"

	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/flowfile"
	"github.com/coopwave/coopwave/internal/phy/burst"
)

func init() { flowfile.RegisterFunction("burst_samples", burstSamples) }

// burstSamples returns the length of a burst with the default FFT size and cyclic prefix.
func burstSamples(symbols, soundings, maxSenders, blockSlots int) (int, error) {
	tx := graph.Make[Tx]()
	for name, value := range map[string]int{"soundings": soundings, "max_senders": maxSenders, "block_slots": blockSlots} {
		param, err := graph.TypeOf(tx).Param(name)
		if err == nil {
			err = param.Set(tx, value)
		}
		if err != nil {
			return 0, fmt.Errorf("%s: %w", name, err)
		}
	}
	if symbols < 1 || symbols > burst.MaxLength {
		return 0, fmt.Errorf("a burst holds from 1 to %d symbols, not %d; change the length of a packet", burst.MaxLength, symbols)
	}
	return tx.layout().Samples(symbols), nil
}

// Format holds the parameters that must be the same at every station of a network.
type Format struct {
	RateHz     float64 `param:"rate_hz" default:"1e6" min:"1000" max:"1e9" unit:"Hz" doc:"The radio's sample rate."`
	FFTSize    int     `param:"fft_size" default:"64" min:"64" max:"256" doc:"The FFT size: 64, 128 or 256. Of every 64 subcarriers, 44 carry data and 8 carry pilots."`
	Prefix     int     `param:"prefix_samples" default:"16" min:"4" max:"128" doc:"The length of the cyclic prefix. It must cover the channel's delay spread plus the timing offset between simultaneous senders."`
	MaxSenders int     `param:"max_senders" default:"4" min:"4" max:"8" doc:"The number of senders that get their own orthogonal training and pilots."`
	Soundings  int     `param:"soundings" default:"3" min:"1" max:"14" doc:"Rounds of training symbols, for channel estimation and reports. A sender needs one for each antenna, one for each column of the space-time code that it amplifies or weights, and one for each SNR or noise variance that it reports. Spare rounds improve the channel estimates."`
	BlockSlots int     `param:"block_slots" default:"2" min:"1" max:"8" doc:"The length of a space-time code block, such as 2 for Alamouti. A block is sent on one subcarrier in consecutive OFDM symbols."`
	BackoffDB  float64 `param:"backoff_db" default:"12" min:"0" max:"60" doc:"The power back-off: how far the mean power of a burst lies below full scale. A burst received at this level has a channel gain of 1."`
}

func (f *Format) check() error {
	if bits.OnesCount(uint(f.FFTSize)) != 1 {
		return graph.BadParam("fft_size", "%d is not a power of two; use 64, 128 or 256", f.FFTSize)
	}
	if f.Prefix > f.FFTSize/2 {
		return graph.BadParam("prefix_samples", "%d is more than half of fft_size; use at most %d, or a larger fft_size", f.Prefix, f.FFTSize/2)
	}
	return nil
}

func (f *Format) checkSender(param string, sender int) error {
	if sender > f.MaxSenders {
		return graph.BadParam(param, "there is no sender %d; use 1 to %d, or raise max_senders at every station", sender, f.MaxSenders)
	}
	return nil
}

func (f *Format) layout() *burst.Layout {
	return burst.NewLayout(burst.Format{
		Size: f.FFTSize, Prefix: f.Prefix, Senders: f.MaxSenders, Soundings: f.Soundings, BlockSlots: f.BlockSlots,
		Amplitude: float64(dsp.AmplitudeFromDB(-f.BackoffDB)),
	})
}
