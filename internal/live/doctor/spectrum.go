package doctor

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/fft"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/sdr"
)

const (
	// The spectrum is Welch's estimate from so many Hann-windowed segments, which leaves a bin uncertain by 0.4 dB.
	bins     = 1024
	segments = 128
	// hannBins is the noise bandwidth of the Hann window, and hannLobe how far a tone spreads to either side.
	hannBins = 1.5
	hannLobe = 2
	// spurDB is how far a bin must stand over the noise floor. Such a tone has as much power as the noise in
	// 1/43 of the band, and so spoils the subcarrier that it falls on.
	spurDB = 12
	// spursNamed is how many of the strongest are listed.
	spursNamed = 3
	// dcDB is how far DC may stand over all of the noise. A stronger one outweighs a weak burst.
	dcDB = 10
	// loudNoiseDB, in dBFS, leaves a burst less than 20 dB of SNR under its peaks.
	loudNoiseDB = -30
)

// analyser is a block that estimates the spectrum of each channel.
type analyser struct {
	In graph.In[*stream.Samples] `port:"in"`

	plan     *fft.Plan
	channels []spectrum
}

type spectrum struct {
	segment  []complex64
	segments int
	// power has the sum over the segments. Its mean over the bins is the power of the samples.
	power [bins]float64
	sum   complex128
}

// Work implements [graph.Block].
func (a *analyser) Work() error {
	in := a.In.Frame()
	if a.channels == nil {
		a.plan = fft.New(bins, fft.Forward)
		a.channels = make([]spectrum, in.Antennas)
	}
	for channel := range a.channels {
		s := &a.channels[channel]
		for _, x := range in.Antenna(channel) {
			s.segment = append(s.segment, x)
			if len(s.segment) == bins {
				s.addSegment(a.plan)
			}
		}
	}
	if a.channels[0].segments >= segments {
		return graph.ErrDone
	}
	return nil
}

func (s *spectrum) addSegment(plan *fft.Plan) {
	const hannEnergy = 0.375 * bins
	for i, x := range s.segment {
		s.sum += complex128(x)
		s.segment[i] *= complex(float32(0.5-0.5*math.Cos(2*math.Pi*float64(i)/bins)), 0)
	}
	plan.Columns(s.segment, s.segment)
	for bin, x := range s.segment {
		s.power[bin] += power(x) / hannEnergy
	}
	s.segment = s.segment[:0]
	s.segments++
}

func power(x complex64) float64 {
	return float64(real(x))*float64(real(x)) + float64(imag(x))*float64(imag(x))
}

func decibels(power float64) float64 { return 10 * math.Log10(power) }

// noise returns the power in the whole band of a floor as high as the median bin, which tones do not raise.
func (s *spectrum) noise() float64 {
	return slices.Sorted(slices.Values(s.power[:]))[bins/2] / float64(s.segments)
}

func (s *spectrum) dc() float64 { return math.Pow(cmplx.Abs(s.sum)/float64(s.segments*bins), 2) }

type spur struct{ cyclesPerSample, power float64 }

// spurs returns the tones other than DC, strongest first.
func (s *spectrum) spurs() (found []spur) {
	noise := s.noise()
	for bin := hannLobe + 1; bin < bins-hannLobe; bin++ {
		lobe := s.power[bin-hannLobe : bin+hannLobe+1]
		if s.power[bin] < slices.Max(lobe) || decibels(s.power[bin]/float64(s.segments)/noise) < spurDB {
			continue
		}
		excess := 0.0
		for _, p := range lobe {
			excess += p/float64(s.segments) - noise
		}
		found = append(found, spur{math.Remainder(float64(bin)/bins, 1), excess / bins})
	}
	slices.SortFunc(found, func(a, b spur) int { return cmp.Compare(b.power, a.power) })
	return found
}

// checkSpectrum listens through a radio_source, which chooses the gain unless the station has one.
func (e *exam) checkSpectrum() error {
	source := graph.TypeOf(&sdr.Source{}).New().(*sdr.Source)
	source.Radio = e.Station.source.Radio
	source.AutoGain = e.Station.source.AutoGain || len(source.GainDB) == 0 && e.traits.MinGainDB < e.traits.MaxGainDB
	var heard analyser
	var g graph.Graph
	g.Add("radio", source)
	g.Add("analyser", &heard)
	g.Connect("radio", "analyser")
	if err := g.Run(e.ctx, graph.RunOptions{}); err != nil {
		return err
	}
	if len(heard.channels) == 0 || heard.channels[0].segments == 0 {
		return errors.New("the radio's stream ended at once; check its cable and power")
	}
	counts := map[string]int64{}
	for _, count := range source.Counts() {
		counts[count.Name] = count.Value
	}
	gain := "the driver's gain"
	if source.AutoGain {
		e.gainDB = []float64{float64(counts["auto_gain_db"])}
		e.Radio["rx_gain_db"] = e.gainDB[0]
		gain = fmt.Sprintf("the chosen gain of %g dB", e.gainDB[0])
	} else if len(source.GainDB) > 0 {
		gain = fmt.Sprintf("a gain of %s dB", strings.Trim(fmt.Sprint(source.GainDB), "[]"))
	}
	if clipped := counts["clipped_samples"]; clipped > 0 {
		share := float64(clipped) / float64(counts["received_samples"]*int64(len(source.Channels)))
		e.add("clipping", Fault, fmt.Sprintf("%.3g%% of the samples clip at %s", 100*share, gain), "lower rx_gain_db, or add attenuation")
	} else {
		e.okf("clipping", "none at %s", gain)
	}
	for i := range heard.channels {
		e.judgeSpectrum(&heard.channels[i], source.Channels[i])
	}
	return nil
}

func (e *exam) judgeSpectrum(s *spectrum, channel int) {
	rateHz := e.Station.source.RateHz
	where, key := "", ""
	if len(e.Station.source.Channels) > 1 {
		where, key = fmt.Sprintf("channel %d: ", channel), fmt.Sprintf("channel%d_", channel)
	}
	if s.noise() == 0 {
		e.add("noise", Fault, where+"the samples have no noise at all, so the receiver is dead or its gain far too low",
			"raise rx_gain_db, or power the radio off and on")
		return
	}
	noiseDB := decibels(s.noise())
	e.Measured[key+"noise_dbfs"] = noiseDB
	text := fmt.Sprintf("%sthe floor is %.1f dBFS in the band, or %.1f dBFS/Hz", where, noiseDB, noiseDB-decibels(rateHz))
	if noiseDB > loudNoiseDB {
		e.add("noise", Warning, text+", which leaves a burst little room", "lower rx_gain_db, or move to a free frequency")
	} else {
		e.add("noise", OK, text, "")
	}

	// The mean of so many samples of noise is no DC, and hides any that is weaker.
	dcLevelDB := decibels(max(s.dc(), s.noise()/float64(s.segments*bins)))
	e.Measured[key+"dc_dbfs"] = dcLevelDB
	if dcLevelDB > noiseDB+dcDB {
		e.add("dc", Warning, fmt.Sprintf("%sthe DC offset is %.1f dBFS, %.0f dB over the noise", where, dcLevelDB, dcLevelDB-noiseDB),
			"use an LO offset (lo_offset_hz) if the radio has one, or keep the bursts well above this level")
	} else {
		e.okf("dc", "%sthe DC offset is %.0f dBFS", where, dcLevelDB)
	}

	spurs := s.spurs()
	if len(spurs) == 0 {
		e.okf("spurs", "%sno tone stands %d dB over the floor in %.2g kHz", where, spurDB, hannBins*rateHz/bins/1e3)
		return
	}
	e.Measured[key+"spur_dbfs"] = decibels(spurs[0].power)
	e.Measured[key+"spur_hz"] = spurs[0].cyclesPerSample * rateHz
	var named []string
	for _, spur := range spurs[:min(len(spurs), spursNamed)] {
		named = append(named, fmt.Sprintf("%.1f dBFS at %+.1f kHz", decibels(spur.power), spur.cyclesPerSample*rateHz/1e3))
	}
	if len(spurs) > spursNamed {
		named = append(named, fmt.Sprintf("and %d weaker", len(spurs)-spursNamed))
	}
	e.add("spurs", Warning, where+"tones in the band: "+strings.Join(named, ", "),
		"move frequency_hz; if a tone stays with the antenna off, it is the radio's own, so try another lo_offset_hz")
}
