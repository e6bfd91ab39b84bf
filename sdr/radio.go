package sdr

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/journal"
	"github.com/coopwave/coopwave/internal/live/realtime"
)

// Radio holds the parameters that [Source] and [Sink] share. Blocks with equal devices share one radio and
// its clock, which is 0 when they begin to work.
type Radio struct {
	Device      string    `param:"device" doc:"A SoapySDR device such as driver=uhd,serial=30AD2C5, or a station of the virtual air: driver=air,node=NAME, with endpoint=ENDPOINT if that is not the default."`
	RateHz      float64   `param:"rate_hz" default:"1e6" min:"1000" max:"1e9" unit:"Hz" doc:"The sample rate. It is an error if the radio chooses another."`
	FrequencyHz float64   `param:"frequency_hz" default:"0" min:"0" max:"1e12" unit:"Hz" live:"true" doc:"The carrier. Only on the air may it be 0, for the air's own."`
	GainDB      []float64 `param:"gain_db" default:"[]" min:"-200" max:"200" live:"true" doc:"The gain of all channels, or of each. Hardware does not transmit without it."`
	Channels    []int     `param:"channels" default:"[0]" min:"0" max:"63" doc:"The radio's channels, which are the antennas of a frame."`
	Antenna     string    `param:"antenna" default:"" doc:"The connector, such as TX/RX; by default the driver's choice."`
	BandwidthHz float64   `param:"bandwidth_hz" default:"0" min:"0" max:"1e10" unit:"Hz" doc:"The width of the analogue filter; 0 leaves it to the driver."`
	ClockSource string    `param:"clock_source" default:"" doc:"The frequency reference, such as external or gpsdo."`
	TimeSource  string    `param:"time_source" default:"" doc:"Where the pulse per second comes from, such as external or gpsdo."`
	PPS         bool      `param:"pps" default:"false" doc:"Start the clock at the next pulse per second."`
	DelayNs     int64     `param:"delay_ns" default:"0" min:"-1e9" max:"1e9" doc:"The measured delay between the radio's clock and its antenna, in this direction. Times are corrected to hold at the antenna."`
	PatienceMs  int64     `param:"patience_ms" default:"3000" min:"200" max:"3600000" doc:"How long a radio may make no progress before it counts as hung."`
	LOOffsetHz  []float64 `param:"lo_offset_hz" default:"[]" min:"-1e9" max:"1e9" unit:"Hz" doc:"How far above the carrier the local oscillator (LO) is tuned, which keeps its leakage and the DC offset out of the signal. By default 0.75 times the sample rate if the radio can do that, and otherwise 0."`
	TuneArgs    string    `param:"tune_args" default:"" doc:"The driver's options for tuning, such as mode_n=integer."`
	StreamArgs  string    `param:"stream_args" default:"" doc:"The driver's options for the stream, such as buffers=64,buflen=8192."`
	Settings    string    `param:"settings" default:"" doc:"The driver's settings for the whole device, such as biastee=true."`

	device  *shared
	journal *journal.Journal
	// ctx ends as soon as the run is to stop.
	ctx    context.Context
	cancel context.CancelFunc
	// endPriority gives up the priority that a real clock is served with.
	endPriority func()
}

// Uses implements [graph.External].
func (r *Radio) Uses() string { return "the radio " + r.Device }

func (r *Radio) check(transmits bool) error {
	args, err := ParseArgs(r.Device)
	onAir := args["driver"] == airDriver
	if onAir {
		err = checkAirArgs(args)
	}
	switch {
	case err != nil:
		return graph.BadParam("device", "%v", err)
	case len(r.Channels) == 0 || len(slices.Compact(slices.Sorted(slices.Values(r.Channels)))) != len(r.Channels):
		return graph.BadParam("channels", "want one or more different channels, such as [0] or [0, 1]")
	case len(r.GainDB) > 1 && len(r.GainDB) != len(r.Channels):
		return graph.BadParam("gain_db", "has %d values for %d channels; give one for all, or one for each", len(r.GainDB), len(r.Channels))
	case !onAir && r.FrequencyHz == 0:
		return graph.BadParam("frequency_hz", "must be given for hardware; choose one that you may use")
	case !onAir && transmits && len(r.GainDB) == 0:
		return graph.BadParam("gain_db", "must be given before hardware transmits; begin with the lowest")
	case len(r.LOOffsetHz) > 1:
		return graph.BadParam("lo_offset_hz", "has %d values; give one, or none to let the radio choose", len(r.LOOffsetHz))
	}
	options := []struct{ param, text string }{{"tune_args", r.TuneArgs}, {"stream_args", r.StreamArgs}, {"settings", r.Settings}}
	for _, option := range options {
		if _, err := parsePairs(option.text); err != nil {
			return graph.BadParam(option.param, "%v; write a list such as buffers=64,buflen=8192", err)
		}
	}
	return nil
}

func (r *Radio) patience() time.Duration { return time.Duration(r.PatienceMs) * time.Millisecond }

func (r *Radio) sameDevice(other *Radio) bool {
	// Check has shown that both can be read.
	mine, _ := ParseArgs(r.Device)
	theirs, _ := ParseArgs(other.Device)
	return maps.Equal(mine, theirs)
}

// open acquires the device, and calls stream to open one direction of it.
func (r *Radio) open(env *graph.Env, stream func(Tuning) (Stream, error)) error {
	ctx, cancel := context.WithCancel(env.Context)
	r.ctx, r.cancel = ctx, cancel
	r.journal = journal.From(ctx)
	finished := r.journal.Finished()
	go func() {
		select {
		case <-finished:
			cancel()
		case <-env.Stopping:
			cancel()
		case <-ctx.Done():
		}
	}()
	err := r.openStream(stream)
	if errors.Is(err, context.Canceled) {
		err = fmt.Errorf("stopped before the radio was ready: %w", err)
	}
	return r.named(err)
}

func (r *Radio) openStream(stream func(Tuning) (Stream, error)) error {
	args, err := ParseArgs(r.Device)
	if err != nil {
		return err
	}
	r.device, err = acquire(r.ctx, args, r.PPS)
	if err != nil {
		return err
	}
	opened, err := stream(r.Tuning())
	if err != nil {
		return errors.Join(err, r.device.release())
	}
	r.endPriority = func() {}
	if !opened.Traits().Virtual {
		r.endPriority = realtime.Prioritize()
	}
	return nil
}

// Tuning returns the parameters in the form that a [Device] takes. They must have passed the block's Check.
func (r *Radio) Tuning() Tuning {
	tuning := Tuning{
		RateHz: r.RateHz, FrequencyHz: r.FrequencyHz, BandwidthHz: r.BandwidthHz, Channels: r.Channels, GainsDB: r.GainDB,
		Antenna: r.Antenna, ClockSource: r.ClockSource, TimeSource: r.TimeSource, Patience: r.patience(),
		AutoLOOffset: len(r.LOOffsetHz) == 0,
	}
	if len(r.GainDB) == 1 {
		tuning.GainsDB = slices.Repeat(r.GainDB, len(r.Channels))
	}
	if !tuning.AutoLOOffset {
		tuning.LOOffsetHz = r.LOOffsetHz[0]
	}
	tuning.TuneArgs, _ = parsePairs(r.TuneArgs)
	tuning.StreamArgs, _ = parsePairs(r.StreamArgs)
	tuning.Settings, _ = parsePairs(r.Settings)
	return tuning
}

func (r *Radio) onAir() bool {
	args, _ := ParseArgs(r.Device)
	return args["driver"] == airDriver
}

// close releases the device once the block has closed its stream. err is the result of closing that.
func (r *Radio) close(err error) error {
	r.cancel()
	r.endPriority()
	return r.named(errors.Join(err, r.device.release()))
}

// outcome turns a stream's error into Work's result. A call that was cancelled because the run stops is no failure.
func (r *Radio) outcome(err error) error {
	if err != nil && r.ctx.Err() != nil && errors.Is(err, context.Canceled) {
		return graph.ErrDone
	}
	return r.named(err)
}

func (r *Radio) named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", r.Device, err)
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
