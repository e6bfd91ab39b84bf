// Package channel holds simulated radio channels, which turn what senders transmit into a receiver's
// observations.
package channel

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/fading"
	"github.com/coopwave/coopwave/dsp/random"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/experiment/importance"
)

func init() {
	graph.Register[Fading]("fading_channel", "Carries any number of senders to one receiver, through fading and white noise. Each pair of antennas fades on its own. The observation holds the gains, which are perfect channel state information (CSI) unless estimation_error is set, the noise variance and each sender's signal, mean gain and report.")
	graph.Explain[Fading](`{"type": "fading_channel", "snr_db": 15, "gain_db": [0, -3], "antennas": 2}`,
		"y = Σ h·x over the senders, plus noise from CN(0, N0)",
		"N0 = 10^(-snr_db/10), and the mean of |h|² is 10^(gain_db/10)")
}

// Fading is everything between some senders and one receiver.
type Fading struct {
	In   graph.Ins[*stream.Samples]     `port:"in" doc:"One connection for each sender. All send in the same slot, or are silent."`
	Path graph.Ins[*stream.Samples]     `port:"path" optional:"true" doc:"For each sender, one sample in each lane that multiplies its gains, as from disc_placement."`
	Out  graph.Out[*stream.Observation] `port:"out"`

	SNRdB       float64   `param:"snr_db" default:"10" min:"-100" max:"150" live:"true" doc:"Es/N0 at each receive antenna, for a sender of unit energy and a link of 0 dB."`
	GainDB      []float64 `param:"gain_db" default:"0" min:"-150" max:"150" live:"true" doc:"Mean power gain of each sender's link, in the order of connection, or one for all."`
	Law         string    `param:"fading" default:"rayleigh" choices:"awgn,rayleigh,rician,nakagami" live:"true" doc:"The law of the gains; with awgn they are constant."`
	Hold        int       `param:"coherence_symbols" default:"0" min:"0" max:"16777216" doc:"Symbols that one gain lasts for; 0 means a packet. Without doppler or a profile, each is a new draw."`
	Antennas    int       `param:"antennas" default:"1" min:"1" max:"64" doc:"Receive antennas."`
	Correlation float64   `param:"correlation" default:"0" min:"-1" max:"1" live:"true" doc:"Correlation of the scattered gains at neighbouring receive antennas; it falls as its power with distance."`
	KFactorDB   float64   `param:"k_factor_db" default:"6" min:"-100" max:"100" live:"true" doc:"For rician: direct over scattered power. The direct path has a random phase for each trial."`
	NakagamiM   float64   `param:"nakagami_m" default:"1" min:"0.5" max:"1000" live:"true" doc:"For nakagami: the power gain has the gamma distribution of this shape, and the phase is uniform. 1 is Rayleigh fading, so any other value turns rayleigh into nakagami."`
	Doppler     float64   `param:"doppler" default:"0" min:"0" max:"0.5" doc:"The largest Doppler shift times the symbol period. Above 0, gains follow Jakes's spectrum through all packets of a trial."`
	Profile     string    `param:"profile" default:"flat" choices:"flat,epa,eva,etu" doc:"Multipath as OFDM sees it: each new gain is that of the next subcarrier, so set coherence_symbols to 1 or a code's block."`
	Subcarriers int       `param:"subcarriers" default:"48" min:"1" max:"65536" doc:"For a profile: the number of subcarriers."`
	SpacingHz   float64   `param:"subcarrier_spacing_hz" default:"156250" min:"1" max:"1e9" unit:"Hz" doc:"For a profile: their spacing."`
	ShadowingDB float64   `param:"shadowing_db" default:"0" min:"0" max:"20" live:"true" doc:"Standard deviation of log-normal shadowing about gain_db, drawn for each sender and trial."`

	EstimationError float64  `param:"estimation_error" default:"0" min:"0" max:"100" live:"true" doc:"Variance of the Gaussian error in each gain that the receiver is told, as a share of the link's mean power."`
	Links           []string `param:"links" default:"[]" doc:"A name for each sender's link, or \"\". Channels that give a link the same name, and agree in all but snr_db and gain_db, draw the same fading for it."`

	noise     random.Gaussian
	links     []link
	responses []complex64
	// noiseName is that of the last frame.
	noiseName     graph.Signal
	measuresPower bool
	// sampler is nil unless the run is one of importance sampling, whose pilot may add noise.
	sampler      *importance.Sampler
	extraNoiseDB float64

	spread, errors []complex64
	spreadShadow   []float32
}

// Check implements [graph.Checker].
func (f *Fading) Check() error {
	senders := f.In.Len()
	switch {
	case len(f.GainDB) != 1 && len(f.GainDB) != senders:
		return graph.BadParam("gain_db", "has %d values, but %d senders are connected; give one for each, or one for all", len(f.GainDB), senders)
	case len(f.Links) != 0 && len(f.Links) != senders:
		return graph.BadParam("links", "has %d names, but %d senders are connected; give one for each", len(f.Links), senders)
	case f.Path.Len() != 0 && f.Path.Len() != senders:
		return fmt.Errorf("%d paths are connected, but %d senders; connect one for each", f.Path.Len(), senders)
	case f.Law == "awgn" && (f.Doppler > 0 || f.Profile != "flat"):
		return graph.BadParam("fading", "awgn has no Doppler shift or multipath; use rayleigh or rician")
	case f.isNakagami() && f.Law != "rayleigh" && f.Law != "nakagami":
		return graph.BadParam("nakagami_m", "does not go with fading %s; set fading to nakagami, or nakagami_m to 1", f.Law)
	case f.isNakagami() && (f.Doppler > 0 || f.Profile != "flat" || f.Correlation != 0):
		return graph.BadParam("nakagami_m", "Nakagami gains are drawn independently, so they have no doppler, profile or correlation; use rician fading for those")
	case f.Profile != "flat" && f.Hold == 0:
		return graph.BadParam("profile", "a whole packet would lie on one subcarrier; set coherence_symbols to 1, or to the slots of a space-time block")
	}
	return nil
}

// isNakagami takes the zero of a struct literal for 1.
func (f *Fading) isNakagami() bool { return f.NakagamiM != 1 && f.NakagamiM != 0 }

// Start implements [graph.Starter].
func (f *Fading) Start(env *graph.Env) error {
	f.noise.Seed(env.Rand("noise"))
	// Frames may meet those of a namesake in another process. A random first number keeps their noises apart.
	f.noiseName = graph.Signal{Name: env.Name, Slot: env.Rand("noise name").Int64N(1 << 52)}
	f.measuresPower = !env.Untimed
	f.responses = []complex64{1}
	if f.Profile != "flat" {
		f.responses = fading.Profiles[f.Profile].Responses(f.Subcarriers, f.SpacingHz)
	}
	for i := range rows.Resize(&f.links, f.In.Len()) {
		draws := env.Rand(fmt.Sprint("fading ", i))
		if len(f.Links) > 0 && f.Links[i] != "" {
			draws = env.SharedRand("link " + f.Links[i])
		}
		f.links[i].start(f, draws, env.Rand(fmt.Sprint("estimates ", i)))
	}
	f.joinSampler(env)
	return f.Tune()
}

// Tune implements [graph.Tuner].
func (f *Fading) Tune() error {
	for i := range f.links {
		f.links[i].amplitude, f.links[i].drawn = dsp.AmplitudeFromDB(f.GainDB[min(i, len(f.GainDB)-1)]), 0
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
	f.noiseName.Slot++
	noiseDB := f.extraNoiseDB - f.SNRdB
	out.Noise, out.NoiseName = dsp.PowerFromDB(noiseDB), f.noiseName
	f.noise.Fill(out.Items, dsp.AmplitudeFromDB(noiseDB))
	for i := range f.links {
		if err := f.addSender(out, i); err != nil {
			return err
		}
		if f.sampler != nil {
			f.links[i].followSender(f.In.Frame(i))
		}
		if !out.MidTrial {
			f.links[i].drawn = 0
		}
	}
	return nil
}

func (f *Fading) addSender(out *stream.Observation, i int) error {
	in, link, hold := f.In.Frame(i), &f.links[i], f.Hold
	if in.Size() == 0 {
		out.AddSender(0, 0).Signal = in.Signal
		link.skipSlot()
		return nil
	}
	var path []complex64
	if f.Path.Len() > 0 {
		if path = f.Path.Frame(i).Items; len(path) != in.Lanes {
			return fmt.Errorf("path %d has %s, but sender %d needs one sample in each of %d lanes", i+1, f.Path.Frame(i).Describe(), i+1, in.Lanes)
		}
	}
	if f.Law == "awgn" {
		hold = 0
	}
	sender := out.AddSender(in.Antennas, hold)
	sender.Signal, sender.Static = in.Signal, f.Law == "awgn"
	sender.Report.CopyFrom(&in.Report)
	link.draw(&sender.Gain, in.Shape, path)
	link.meanGain(rows.Resize(&sender.MeanGain, in.Lanes), path)
	if f.measuresPower {
		link.power.add(in)
	}
	for r := range out.Antennas {
		for t := range in.Antennas {
			dsp.AddProduct(out.Antenna(r), sender.Gain.Sample(&f.spread, r*in.Antennas+t, 0, 1, in.Length), in.Antenna(t))
		}
	}
	if f.EstimationError > 0 {
		link.addEstimationError(sender.Gain.Values, path)
	}
	rows.ClearLanes(sender.Gain.Values, in.Report.Silent)
	rows.ClearLanes(sender.MeanGain, in.Report.Silent)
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
