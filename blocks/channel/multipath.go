package channel

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/fading"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/experiment/importance"
)

func init() {
	graph.Register[Multipath]("multipath_channel", "Passes radio samples through a tapped delay line with Rayleigh taps of unit total power. It adds no noise, tells no gains, and delays by a further 8 samples so that echoes can fall between samples.")
	graph.Explain[Multipath](`{"type": "multipath_channel", "profile": "epa", "doppler_hz": 10}`,
		"y(t) = Σ h_i(t)·x(t - delay_i) over the echoes")
}

// Multipath is a channel with memory, for a receiver that must estimate it.
type Multipath struct {
	In        graph.In[*stream.Samples]  `port:"in"`
	Out       graph.Out[*stream.Samples] `port:"out"`
	RateHz    float64                    `param:"rate_hz" default:"1e7" min:"1" max:"1e10" unit:"Hz" doc:"The sample rate."`
	Profile   string                     `param:"profile" default:"eva" choices:"flat,epa,eva,etu" doc:"The echoes, after 3GPP TS 36.104."`
	DelaysNs  []float64                  `param:"delays_ns" default:"[]" min:"0" doc:"Echoes of your own, in place of the profile."`
	PowersDB  []float64                  `param:"powers_db" default:"[]" min:"-100" max:"100" doc:"Their relative mean powers."`
	DopplerHz float64                    `param:"doppler_hz" default:"0" min:"0" unit:"Hz" doc:"The largest Doppler shift; each tap follows Jakes's spectrum."`
	Redraw    string                     `param:"redraw" default:"never" choices:"never,trial" doc:"never suits one continuous stream. With trial, each trial gets a new channel, and its last frame grows by the echoes."`

	profile fading.Profile
	line    fading.DelayLine
	fresh   bool
}

// Limits, in samples and in taps, that keep the delay line quick.
const (
	longestEcho = 4096
	mostEchoes  = 256
)

// Check implements [graph.Checker].
func (m *Multipath) Check() error {
	m.profile = fading.Profiles[m.Profile]
	switch {
	case len(m.DelaysNs) != len(m.PowersDB) || len(m.DelaysNs) > mostEchoes:
		return graph.BadParam("powers_db", "has %d values for %d delays; give one for each, and at most %d", len(m.PowersDB), len(m.DelaysNs), mostEchoes)
	case m.DopplerHz > m.RateHz/2:
		return graph.BadParam("doppler_hz", "is more than half of rate_hz")
	case len(m.DelaysNs) > 0:
		m.profile = fading.NewProfile(m.DelaysNs, m.PowersDB)
	}
	for _, tap := range m.profile {
		if tap.Delay*m.RateHz > longestEcho {
			return graph.BadParam("rate_hz", "an echo would come %.0f samples late, but at most %d can; check the units", tap.Delay*m.RateHz, longestEcho)
		}
	}
	return nil
}

// Start implements [graph.Starter].
func (m *Multipath) Start(env *graph.Env) error {
	m.line.Start(m.profile, m.RateHz, m.DopplerHz, env.Rand("taps"))
	m.fresh = true
	if sampler := importance.Of(env); sampler != nil {
		sampler.Refuse("the taps of the multipath_channel %q are not weighted", env.Name)
	}
	return nil
}

// Work implements [graph.Block].
func (m *Multipath) Work() error {
	in := m.In.Frame()
	if in.Size() == 0 {
		m.Out.Next(in, in.Shape)
		m.fresh = m.fresh || m.Redraw == "trial" && !in.MidTrial
		return nil
	}
	if m.fresh {
		m.line.Draw(in.Lanes)
	}
	if in.Antennas != 1 || in.Lanes != m.line.Lanes() {
		return fmt.Errorf("want one antenna and %d lanes, got %s; give each pair of antennas a channel of its own", m.line.Lanes(), in.Describe())
	}
	length := in.Length
	if m.fresh = m.Redraw == "trial" && !in.MidTrial; m.fresh {
		length += m.line.Memory()
	}
	out := m.Out.Next(in, in.WithLength(length))
	out.Tags = append(out.Tags[:0], in.Tags...)
	m.line.Filter(out.Items, in.Items)
	return nil
}
