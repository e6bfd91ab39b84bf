// Package ofdm holds the burst modem that stands between a station's blocks and its radio. Its receiver
// gives the same observations as a simulated channel, with estimates in place of the truth.
package ofdm

import (
	"cmp"
	"fmt"
	"math/bits"
	"strings"

	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/flowfile"
	"github.com/coopwave/coopwave/internal/phy/burst"
)

func init() { flowfile.RegisterFunction("burst_samples", burstSamples) }

// burstArguments are the parameters that burst_samples takes after the number of symbols.
var burstArguments = []string{"soundings", "max_senders", "block_slots", "fft_size", "prefix_samples", "preamble_periods", "header_rounds"}

// burstSamples returns the length of a burst. Parameters that are left out at the end have their defaults.
func burstSamples(symbols, soundings, maxSenders, blockSlots int, more ...int) (int, error) {
	values := append([]int{soundings, maxSenders, blockSlots}, more...)
	if len(values) > len(burstArguments) {
		return 0, fmt.Errorf("got too many arguments; want the number of symbols and then %s", strings.Join(burstArguments, ", "))
	}
	tx := graph.Make[Tx]()
	for i, value := range values {
		param, err := graph.TypeOf(tx).Param(burstArguments[i])
		if err == nil {
			err = param.Set(tx, value)
		}
		if err != nil {
			return 0, fmt.Errorf("%s: %w", burstArguments[i], err)
		}
	}
	if err := tx.check(); err != nil {
		return 0, err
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
	MaxSenders int     `param:"max_senders" default:"4" min:"1" max:"8" doc:"The number of senders that get their own orthogonal training and pilots. Below 4, there are still senders 1 to 4, but those whose numbers differ by max_senders must not send at once."`
	Soundings  int     `param:"soundings" default:"3" min:"1" max:"14" doc:"Rounds of training symbols, for channel estimation and reports. A sender needs one for each antenna, one for each column of the space-time code that it amplifies or weights, and one for each SNR or noise variance that it reports. Spare rounds improve the channel estimates."`
	BlockSlots int     `param:"block_slots" default:"2" min:"1" max:"8" doc:"The length of a space-time code block, such as 2 for Alamouti. A block is sent on one subcarrier in consecutive OFDM symbols."`
	BackoffDB  float64 `param:"backoff_db" default:"12" min:"0" max:"60" doc:"The power back-off: how far the mean power of a burst lies below full scale. A burst received at this level has a channel gain of 1."`

	PreamblePeriods int `param:"preamble_periods" default:"9" min:"4" max:"9" doc:"The length of the preamble, in periods of fft_size samples. A shorter one needs more SNR to be detected."`
	HeaderRounds    int `param:"header_rounds" default:"4" min:"1" max:"8" doc:"Rounds of header. The fewest are 3 with an fft_size of 64, 2 with 128, and 1 with 256. Fewer need more SNR."`
	Window          int `param:"window_samples" default:"0" min:"0" max:"64" doc:"The length of the raised-cosine window between OFDM symbols, which lowers the spectrum's shoulders. It takes so many samples from the cyclic prefix."`
	Network         int `param:"network" default:"0" min:"0" max:"255" doc:"A receiver ignores the bursts of other networks. Give each network on a channel its own number."`
}

func (f *Format) check() error {
	if bits.OnesCount(uint(f.FFTSize)) != 1 {
		return graph.BadParam("fft_size", "%d is not a power of two; use 64, 128 or 256", f.FFTSize)
	}
	if f.Prefix > f.FFTSize/2 {
		return graph.BadParam("prefix_samples", "%d is more than half of fft_size; use at most %d, or a larger fft_size", f.Prefix, f.FFTSize/2)
	}
	if f.Window >= f.Prefix {
		return graph.BadParam("window_samples", "%d leaves nothing of the cyclic prefix of %d; use fewer, or raise prefix_samples", f.Window, f.Prefix)
	}
	if least := burst.LeastHeaderRounds(f.FFTSize); f.burstFormat().HeaderRounds < least {
		return graph.BadParam("header_rounds", "%d cannot hold the header; use at least %d, or a larger fft_size", f.HeaderRounds, least)
	}
	return nil
}

func (f *Format) checkSender(param string, sender int) error {
	if numbers := f.burstFormat().SenderNumbers(); sender > numbers {
		return graph.BadParam(param, "there is no sender %d; use 1 to %d, or raise max_senders at every station", sender, numbers)
	}
	return nil
}

func (f *Format) layout() *burst.Layout { return burst.NewLayout(*f.burstFormat()) }

func (f *Format) burstFormat() *burst.Format {
	// A Format that is written as a Go literal may leave these two out.
	const preamblePeriods, headerRounds = 9, 4
	return &burst.Format{
		Size: f.FFTSize, Prefix: f.Prefix, Window: f.Window, Senders: f.MaxSenders, Soundings: f.Soundings, BlockSlots: f.BlockSlots,
		PreamblePeriods: cmp.Or(f.PreamblePeriods, preamblePeriods), HeaderRounds: cmp.Or(f.HeaderRounds, headerRounds),
		Network: f.Network, Amplitude: float64(dsp.AmplitudeFromDB(-f.BackoffDB)),
	}
}
