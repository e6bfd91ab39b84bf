// Package air is a channel emulator. It simulates the radios' oscillators and converters, the multipath
// channels between them, and a clock that runs in real or in virtual time. Radios reach it through a [Conn],
// within the process or over a socket. A [Node] here is what the manual calls a station.
//
// Times are in samples. Those of the air are float64 at the nominal rate, and those of a node are int64 on
// its own clock, which begins at 0 when the node joins.
package air

import "math"

// Config describes a medium.
type Config struct {
	Settings
	Nodes []Node
	Links []Link
	// Schedule is needed if a link has turns.
	Schedule Schedule
	// Seed and Chunk select the random streams, as they do for a graph.
	Seed, Chunk uint64
	// RealTime ties the clock to the machine's.
	RealTime bool
	// EndWhenQuiet ends the nodes' reception once every source has left and the last burst has died away.
	EndWhenQuiet bool
}

// Settings hold for all nodes.
type Settings struct {
	RateHz         float64 `param:"rate_hz" default:"1e6" min:"1000" max:"1e9" unit:"Hz" doc:"The sample rate of every radio."`
	CarrierHz      float64 `param:"carrier_hz" default:"2.4e9" min:"0" max:"1e12" unit:"Hz" doc:"The frequency of radios that name none."`
	SNRDB          float64 `param:"snr_db" default:"30" min:"-100" max:"200" live:"true" doc:"Mean Es/N0 on a subcarrier at one antenna, from one sender over a link of 0 dB."`
	BackoffDB      float64 `param:"backoff_db" default:"12" min:"0" max:"60" doc:"How far below full scale the senders' mean power lies."`
	HeadroomDB     float64 `param:"headroom_db" default:"0" min:"0" max:"60" doc:"How much weaker every signal and the noise arrive, so that strong fades and links do not clip."`
	Occupancy      float64 `param:"occupancy" default:"0.8125" min:"0.001" max:"1" doc:"The share of the band that the senders fill."`
	ConverterBits  int     `param:"converter_bits" default:"12" min:"2" max:"20" doc:"The resolution of every converter."`
	LatencySamples int64   `param:"latency_samples" default:"0" min:"0" max:"1e6" doc:"How long a burst takes to reach its radio."`
	Faults
	Interferers
}

// burstDB is the power with which a burst arrives over a link of 0 dB, relative to full scale.
func (s *Settings) burstDB() float64 { return -s.BackoffDB - s.HeadroomDB }

// noiseAmplitude is the RMS value of the noise in a sample. The SNR holds on an occupied subcarrier, while the noise
// fills the whole band, so its power is the signal's divided by SNR·Occupancy.
func (s *Settings) noiseAmplitude() float64 {
	return math.Pow(10, -(s.BackoffDB+s.HeadroomDB+s.SNRDB)/20) / math.Sqrt(s.Occupancy)
}

// Node is the hardware of one radio.
type Node struct {
	Name        string
	ClockPPM    float64 `param:"clock_ppm" default:"0" min:"-100" max:"100" doc:"How fast its oscillator runs, which drives both carrier and sample clock."`
	LinewidthHz float64 `param:"linewidth_hz" default:"0" min:"0" max:"1000" unit:"Hz" doc:"The 3 dB width of its carrier, which sets the phase noise."`
	PowerDB     float64 `param:"power_db" default:"0" min:"-200" max:"200" live:"true" doc:"The gain of its transmitter."`
	InputGainDB float64 `param:"input_gain_db" default:"0" min:"-60" max:"60" doc:"The gain ahead of its ADC, for signals and noise alike. It lifts weak signals above the quantization noise."`
	Faults
}

// Link carries the signal of one node to another. Nodes without one do not hear each other.
type Link struct {
	From, To     string
	GainDB       float64 `param:"gain_db" default:"0" min:"-200" max:"200" live:"true" doc:"Mean power gain."`
	DelayNs      float64 `param:"delay_ns" default:"0" min:"0" max:"1e6" doc:"The delay of the first echo."`
	Fading       string  `param:"fading" default:"awgn" choices:"awgn,rayleigh" doc:"With awgn the echoes have fixed gains."`
	Profile      string  `param:"profile" default:"flat" choices:"flat,epa,eva,etu" doc:"The echoes."`
	DopplerHz    float64 `param:"doppler_hz" default:"0" min:"0" max:"10000" unit:"Hz" doc:"The largest Doppler shift of Rayleigh fading."`
	RedrawBursts int     `param:"redraw_bursts" default:"1" min:"0" max:"65536" doc:"Rayleigh fading is drawn afresh after so many bursts; with 0, never."`
	// Turns take the place of RedrawBursts for the bursts that lie in them.
	Turns []Turn
}

// Fades reports whether the link's gains are random.
func (l *Link) Fades() bool { return l.Fading == "rayleigh" }
