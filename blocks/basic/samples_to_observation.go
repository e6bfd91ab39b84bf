package basic

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[SamplesToObservation]("samples_to_observation", "Turns samples into an observation of one sender, so that a demodulator can read them. You state the CSI and the SNR. It changes no sample and adds no noise.")
	graph.Explain[SamplesToObservation](`{"type": "samples_to_observation", "gain": [[0.6, 0.8]], "snr_db": 15}`,
		"y  = in",
		"h  = gain",
		"N0 = mean(|gain|²) / 10^(snr_db/10)")
}

// SamplesToObservation stands for a receiver that knows its channel.
type SamplesToObservation struct {
	In    graph.In[*stream.Samples]      `port:"in"`
	Out   graph.Out[*stream.Observation] `port:"out"`
	Gain  []complex128                   `param:"gain" default:"1" min:"-1e9" max:"1e9" doc:"The complex channel gain of each receive antenna, or one for all. [[0.6, 0.8]] is 0.6 + 0.8j."`
	SNRdB float64                        `param:"snr_db" default:"20" min:"-100" max:"150" doc:"The received Es/N0 at one antenna. It includes the mean power of the gains."`

	noise float32
}

// minGainPower keeps the noise variance a normal float32 at the highest SNR: 1e-18 at 150 dB gives 1e-33.
const minGainPower = 1e-18

// Check implements [graph.Checker].
func (s *SamplesToObservation) Check() error {
	if !(s.meanPower() > minGainPower) {
		return graph.BadParam("gain", "nothing arrives through a gain of 0")
	}
	return nil
}

func (s *SamplesToObservation) meanPower() (mean float64) {
	for _, gain := range s.Gain {
		mean += (real(gain)*real(gain) + imag(gain)*imag(gain)) / float64(len(s.Gain))
	}
	return mean
}

// Start implements [graph.Starter].
func (s *SamplesToObservation) Start(*graph.Env) error {
	s.noise = float32(s.meanPower()) * dsp.PowerFromDB(-s.SNRdB)
	return nil
}

// Work implements [graph.Block].
func (s *SamplesToObservation) Work() error {
	in := s.In.Frame()
	if in.Size() > 0 && len(s.Gain) > 1 && len(s.Gain) != in.Antennas {
		return graph.BadParam("gain", "has %d values, but the samples have %d antennas; give one for each, or one for all, as in [[re, im]]", len(s.Gain), in.Antennas)
	}
	out := s.Out.Next(in, in.Shape)
	copy(out.Items, in.Items)
	out.Noise = s.noise
	if in.Size() == 0 {
		out.AddSender(0, 0)
		return nil
	}
	sender := out.AddSender(1, 0)
	for antenna := range in.Antennas {
		rows.Fill(sender.Gain.Plane(antenna), complex64(s.Gain[antenna%len(s.Gain)]))
	}
	return nil
}
