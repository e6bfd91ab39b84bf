package doctor

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/coopwave/coopwave/internal/format/tags"
	"github.com/coopwave/coopwave/sdr"
)

const (
	// The rates that are tried double from the lowest to the highest.
	lowestRateHz  = 250e3
	highestRateHz = 64e6
	// lagInterval is the time between readings of the clock. Each is a round trip to the radio, so that one for
	// every frame would itself overflow a fast stream.
	lagInterval = time.Millisecond
)

// clock is a stream that can read its device's time, as SoapySDR's can in both directions.
type clock interface {
	Now(context.Context) (int64, error)
}

// reception is what happened while a stream was read.
type reception struct {
	// overflows were reported by the radio. gaps are jumps in the timestamps that it did not report.
	overflows, gaps, badPackets int
	// lag is the longest time from a frame's last sample to its arrival.
	lag time.Duration
}

func (r reception) losses() int { return r.overflows + r.gaps }

// receive reads a running stream for the duration of the options, counted in samples. With a clock, it measures the lag.
func (e *exam) receive(receiver sdr.Receiver, rateHz float64, lagClock clock) (r reception, err error) {
	stamps := tags.Clock{RateHz: rateHz}
	reported := false
	nextLagNs := int64(math.MinInt64)
	for position := int64(0); float64(position) < e.Duration.Seconds()*rateHz; {
		chunk, err := receiver.Read(e.ctx, e.Station.source.FrameItems)
		if errors.Is(err, sdr.ErrOverflow) && e.ctx.Err() == nil {
			reported = true
			if errors.Is(err, sdr.ErrBadPacket) {
				r.badPackets++
			} else {
				r.overflows++
			}
			continue
		}
		if err != nil {
			return r, err
		}
		length := int64(len(chunk.Channels[0]))
		if chunk.HasTime {
			if stamps.Jumps(position, chunk.TimeNs) && position > 0 && !reported {
				r.gaps++
			}
			stamps.Set(position, chunk.TimeNs)
			reported = false
		}
		position += length
		if endNs, ok := stamps.At(position); ok && lagClock != nil && endNs >= nextLagNs {
			now, err := lagClock.Now(e.ctx)
			if err != nil {
				return r, err
			}
			r.lag = max(r.lag, time.Duration(now-endNs))
			nextLagNs = endNs + lagInterval.Nanoseconds()
		}
	}
	return r, nil
}

// checkReception runs the receiver as the station would.
func (e *exam) checkReception() error {
	tuning := e.Station.source.Tuning()
	return e.withReceiver(tuning, func(device sdr.Device, receiver sdr.Receiver) error {
		if receiver.Traits().Virtual {
			return errors.New("this radio runs in virtual time, which has nothing to measure; give the device string of hardware")
		}
		if err := e.start(device, receiver, e.Station.source.PPS || e.Station.sink.PPS); err != nil {
			return err
		}
		e.traits = receiver.Traits()
		e.judgeTuning(tuning)
		e.judgeClock()
		lagClock, _ := receiver.(clock)
		if !e.traits.Timed {
			lagClock = nil
		}
		r, err := e.receive(receiver, tuning.RateHz, lagClock)
		if err == nil {
			e.receiveLag = r.lag
			e.judgeLosses(r, tuning.RateHz)
		}
		return err
	})
}

func (e *exam) judgeTuning(tuning sdr.Tuning) {
	const check = "tuning"
	e.Measured["lo_offset_hz"] = e.traits.LOOffsetHz
	tuned := fmt.Sprintf("receives %s at %.9g MHz", spellRate(tuning.RateHz), tuning.FrequencyHz/1e6)
	switch {
	case e.traits.LOOffsetHz != 0:
		e.okf(check, "%s, with an LO offset of %.0f kHz", tuned, e.traits.LOOffsetHz/1e3)
	case tuning.AutoLOOffset:
		e.add(check, Note, tuned+", but cannot tune its LO away from the signal", "")
	default:
		e.okf(check, "%s, with the LO on the carrier", tuned)
	}
	if e.traits.RateHz > 0 && math.Abs(e.traits.RateHz-tuning.RateHz) >= 0.5 {
		e.add(check, Note, fmt.Sprintf("the rate reads back as %.10g samples a second, which is close enough", e.traits.RateHz), "")
	}
	if e.traits.HalfDuplex {
		e.add(check, Note, "the radio is half-duplex, so it can be a source or a destination, but no relay", "")
	}
}

func (e *exam) judgeClock() {
	const check = "timestamps"
	switch {
	case e.traits.ClockFault != "":
		text, cure := splitCure(e.traits.ClockFault)
		e.add(check, Fault, text, cure)
	case !e.traits.Timed:
		e.add(check, Note, "the radio has no clock, so it cannot time bursts", "use it as a destination, or as the only transmitter")
	case e.traits.ClockNote != "":
		e.add(check, Note, e.traits.ClockNote, "")
	default:
		e.okf(check, "they advance with the samples, and agree with the radio's clock")
	}
}

func (e *exam) judgeLosses(r reception, rateHz float64) {
	const (
		check = "reception"
		cure  = "lower rate_hz, raise rx_frame_items or the driver's buffers (rx_stream_args), and give the radio a USB 3 port of its own"
	)
	span := fmt.Sprintf("in %g s at %s", e.Duration.Seconds(), spellRate(rateHz))
	if r.overflows > 0 {
		e.add(check, Fault, fmt.Sprintf("overflows %s: %d", span, r.overflows), cure)
	}
	if r.gaps > 0 {
		e.add(check, Fault, fmt.Sprintf("gaps in the timestamps %s, which the driver did not report: %d", span, r.gaps), cure)
	}
	if r.badPackets > 0 {
		e.add(check, Fault, fmt.Sprintf("bad packets %s: %d", span, r.badPackets), "change the cable or the port, and leave out hubs and switches")
	}
	if r.losses()+r.badPackets == 0 {
		e.okf(check, "no sample was lost %s", span)
	}
}

// checkRates finds the highest rate that link and host sustain, with a host that does nothing but read.
func (e *exam) checkRates() error {
	const check = "rates"
	sustainedHz, limit := 0.0, ""
	for rateHz := lowestRateHz; rateHz <= highestRateHz && limit == ""; rateHz *= 2 {
		// A radio may lack one rate between others, as an RTL-SDR does. After two, its range has ended.
		if sustainedHz > 0 && rateHz > 4*sustainedHz {
			break
		}
		r, offered, err := e.tryRate(rateHz)
		switch {
		case e.ctx.Err() != nil:
			return e.ctx.Err()
		case !offered:
		case err != nil:
			text, _ := splitCure(err.Error())
			limit = fmt.Sprintf("%s fails (%s)", spellRate(rateHz), text)
		case r.losses()+r.badPackets > 0:
			limit = spellRate(rateHz) + " loses samples"
		default:
			sustainedHz = rateHz
		}
	}
	e.Measured["sustained_rate_hz"] = sustainedHz
	switch {
	case sustainedHz == 0 && limit == "":
		e.add(check, Skipped, fmt.Sprintf("the radio has none of the rates from %s up in doublings", spellRate(lowestRateHz)), "try others with --rate")
	case sustainedHz == 0:
		e.add(check, Warning, "even "+limit, "change the cable or the port, and stop other programs")
	case limit == "":
		e.okf(check, "host and link sustain %s, the highest of the rates tried that the radio has", spellRate(sustainedHz))
	default:
		e.add(check, Note, fmt.Sprintf("host and link sustain %s, but %s", spellRate(sustainedHz), limit),
			"keep rate_hz below that, as the modem needs time too")
	}
	return nil
}

// tryRate reports whether the radio has a rate, and how receiving at it goes.
func (e *exam) tryRate(rateHz float64) (r reception, offered bool, err error) {
	tuning := e.Station.source.Tuning()
	tuning.RateHz = rateHz
	// These were chosen for another rate.
	tuning.BandwidthHz, tuning.LOOffsetHz = 0, 0
	err = e.withReceiver(tuning, func(device sdr.Device, receiver sdr.Receiver) (err error) {
		offered = true
		if err := e.start(device, receiver, false); err != nil {
			return err
		}
		r, err = e.receive(receiver, rateHz, nil)
		return err
	})
	return r, offered, err
}

// checkTurnaround adds up the time from a sample at the antenna to the earliest answer.
func (e *exam) checkTurnaround() error {
	const (
		check = "turnaround"
		// safety allows for the relay's own computing, and for pauses of the host that are too rare to have been seen.
		safety = 2
		// slow is more than a radio on USB should need.
		slow = 50 * time.Millisecond
	)
	if !e.traits.Timed || e.traits.HalfDuplex {
		e.add(check, Skipped, "this radio cannot be a relay", "")
		return nil
	}
	rateHz := e.Station.source.RateHz
	frame := time.Duration(tags.Span(float64(e.Station.source.FrameItems), rateHz))
	lead, how := e.transmitLead, "to send"
	if lead == 0 {
		lead, how = e.receiveLag, "assumed for sending"
	}
	needed := frame + e.receiveLag + lead
	e.Measured["turnaround_ns"] = float64(needed)
	text := fmt.Sprintf("this host needs %s: %s to fill a frame, up to %s to get it, and %s %s",
		spellMs(needed), spellMs(frame), spellMs(e.receiveLag), spellMs(lead), how)
	cure := fmt.Sprintf("make turnaround_slots × slot_samples at least %.0f", math.Ceil(safety*needed.Seconds()*rateHz))
	if needed > slow {
		e.add(check, Warning, text, cure+", and stop other programs")
	} else {
		e.add(check, OK, text, cure)
	}
	if headStart := safety * lead.Nanoseconds(); headStart > e.Station.sink.HeadStartNs {
		e.Radio["tx_head_start_ns"] = headStart
	}
	return nil
}
