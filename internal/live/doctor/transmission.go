package doctor

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/coopwave/coopwave/sdr"
)

const (
	// timedTrials is how many bursts are sent with the station's whole head start.
	timedTrials = 6
	// leadTrials bursts in a row must leave whole for a lead to count as enough. Leads are halved down to shortestLead.
	leadTrials   = 3
	shortestLead = 50 * time.Microsecond
	// modemPause is the samples between two bursts of a built-in testbed. Pauses are doubled up to longestPause.
	modemPause   = 128
	longestPause = 1 << 17
	// clippedEchoDB, in dBFS, is where the chirp's constant envelope reaches full scale.
	clippedEchoDB = -0.5
)

// checkTransmission is the only check that transmits.
func (e *exam) checkTransmission() error {
	if !e.Station.Transmits() {
		e.add("transmission", Skipped, "nothing was sent, so timed bursts and the delay are not checked",
			"give --frequency and --gain, and for the delay a cable with an attenuator and --loopback")
		return nil
	}
	if !e.traits.Timed || e.traits.HalfDuplex {
		return e.withTransmitter(false, e.checkUntimed)
	}
	listening := e.Station.source.Tuning()
	if e.gainDB != nil {
		listening.GainsDB = slices.Repeat(e.gainDB, len(listening.Channels))
	}
	// The transmitter is opened first, so that the driver shows how it treats a station that only sends.
	return e.withTransmitter(true, func(device sdr.Device, transmitter sdr.Transmitter) error {
		return e.useReceiver(device, listening, func(receiver sdr.Receiver) error {
			if err := e.start(device, receiver, false); err != nil {
				return err
			}
			switch traits := transmitter.Traits(); {
			case traits.ClockFault != "":
				return errors.New(traits.ClockFault)
			case traits.ClockNote != "" && traits.ClockNote != e.traits.ClockNote:
				e.add("timestamps", Note, traits.ClockNote, "")
			}
			return e.checkTimed(&loop{
				ctx: e.ctx, receiver: receiver, transmitter: transmitter, filter: newMatchedFilter(),
				rateHz: cmp.Or(e.traits.RateHz, listening.RateHz), channels: len(e.Station.sink.Channels),
			})
		})
	})
}

func (e *exam) withTransmitter(timed bool, use func(sdr.Device, sdr.Transmitter) error) error {
	tuning := e.Station.sink.Tuning()
	tuning.TimedBursts = timed
	return e.withDevice(func(device sdr.Device) error {
		transmitter, err := device.Transmit(e.ctx, tuning)
		if err != nil {
			return err
		}
		err = use(device, transmitter)
		return errors.Join(err, transmitter.Close())
	})
}

// checkUntimed sees whether a radio that cannot time bursts, or cannot hear them, at least takes them.
func (e *exam) checkUntimed(device sdr.Device, transmitter sdr.Transmitter) error {
	if err := device.StartClock(e.ctx, false); err != nil {
		return err
	}
	if err := transmitter.Write(e.ctx, onFirstChannel(chirp(), len(e.Station.sink.Channels)), true); err != nil {
		return err
	}
	e.okf("transmission", "the radio takes a burst")
	if block := transmitter.Traits().BlockSamples; block > 0 {
		e.add("padding", Note, fmt.Sprintf("the radio queues whole blocks of %d samples, so bursts share blocks, and a run waits for the last", block), "")
	}
	if !e.traits.Timed {
		e.Radio["tx_mode"] = "untimed_bursts"
	}
	e.add("delay", Skipped, "timed bursts and the delay can be checked only on a full-duplex radio with a clock", "")
	return nil
}

func (e *exam) checkTimed(l *loop) error {
	headStart := time.Duration(e.Station.sink.HeadStartNs)
	var trials []trial
	for range timedTrials {
		t, err := l.try(headStart, 0)
		if err != nil {
			return err
		}
		trials = append(trials, t)
	}
	heard, sound := e.judgeTrials(trials, headStart)
	if !sound || heard && !e.judgeDelay(trials, l.rateHz) {
		return nil
	}
	// A burst that is due now is late on any radio.
	tooLate, err := l.try(0, 0)
	if err != nil {
		return err
	}
	e.judgeLateBurst(tooLate, heard)
	if !heard && !tooLate.late {
		return nil
	}
	left := func(t trial) bool { return !t.late && !t.underflow && (!heard || t.echo != nil && t.echo.whole) }
	if err := e.checkPadding(l, headStart, left); err != nil {
		return err
	}
	// On a radio that sends a late burst at once, only its time shows that it was late.
	punctual := func(t trial) bool { return left(t) && (!heard || math.Abs(t.delayNs-trials[0].delayNs) < 1e9/l.rateHz) }
	return e.measureLead(l, headStart, punctual)
}

func countOf(trials []trial, is func(trial) bool) (count int) {
	for _, t := range trials {
		if is(t) {
			count++
		}
	}
	return count
}

// judgeTrials returns whether the bursts were heard, and whether they are sound enough for the other checks.
func (e *exam) judgeTrials(trials []trial, lead time.Duration) (heard, sound bool) {
	const check = "timed bursts"
	late := countOf(trials, func(t trial) bool { return t.late })
	early := countOf(trials, func(t trial) bool { return t.early })
	underflows := countOf(trials, func(t trial) bool { return t.underflow })
	echoes := countOf(trials, func(t trial) bool { return t.echo != nil })
	whole := countOf(trials, func(t trial) bool { return t.echo != nil && t.echo.whole })
	of := func(count int) string { return fmt.Sprintf("%d of %d bursts", count, len(trials)) }
	switch {
	case early > 0:
		e.add(check, Fault, "the radio ignores the time of a burst: "+of(early)+" left at once",
			"update its driver and firmware, or make it the only transmitter, with tx_mode=untimed_bursts")
	case late > 0:
		e.add(check, Fault, fmt.Sprintf("%s were late, though timed %s ahead", of(late), spellMs(lead)),
			"raise tx_head_start_ns; if that does not help, update the driver and the firmware")
	case underflows > 0:
		e.add(check, Fault, of(underflows)+" had an underflow, though each was written whole",
			"lower rate_hz, raise the driver's buffers (tx_stream_args), or change the cable")
	case echoes == 0 && e.Loopback:
		e.add(check, Fault, "no burst came back through the loopback",
			"check the cable and the ports (tx_antenna, rx_antenna), then raise --gain by 10 dB at a time")
	case echoes == 0:
		e.okf(check, "the radio reports none of %d as late, but they were not heard", len(trials))
		e.add("delay", Skipped, "no burst was heard", "cable the transmitter to the receiver through 30 dB or more, and give --loopback")
		return false, true
	case whole < len(trials) && e.Loopback:
		e.add(check, Fault, "only "+of(whole)+" came back whole", "raise --gain if they are faint; otherwise lower rate_hz, or change the cable")
	case whole < len(trials):
		e.okf(check, "the radio reports none of %d as late, but they were barely heard", len(trials))
		return false, true
	default:
		e.okf(check, "all %d left whole at their time, and came back at %.0f dBFS", len(trials), trials[0].echo.levelDB)
		return true, true
	}
	return false, false
}

// judgeDelay returns whether the delay is steady.
func (e *exam) judgeDelay(trials []trial, rateHz float64) bool {
	const check = "delay"
	if level := trials[0].echo.levelDB; !e.Loopback {
		e.add("leakage", Note, fmt.Sprintf("the radio hears its own transmitter at %.0f dBFS, so as a relay it blanks its receiver while it sends", level), "")
	} else if level > clippedEchoDB {
		e.add("loopback", Warning, "the bursts clip the receiver", "lower --gain, or add attenuation")
	}
	var delays []float64
	for _, t := range trials {
		delays = append(delays, t.delayNs)
	}
	slices.Sort(delays)
	if spread := (delays[len(delays)-1] - delays[0]) * rateHz / 1e9; spread > 1 {
		e.add(check, Fault, fmt.Sprintf("the delay wanders by %.1f samples from burst to burst, so that relays cannot be aligned", spread),
			"update the driver and the firmware, or try another rate_hz")
		return false
	}
	roundTripNs := math.Round(delays[len(delays)/2])
	e.Measured["loop_delay_ns"] = roundTripNs
	// Only the sum of the two directions' delays can be measured, and only that matters to a relay.
	e.Radio["tx_delay_ns"] = int64(roundTripNs) - e.Station.source.DelayNs
	e.okf(check, "a burst is received %.0f ns (%.1f samples) after its time; this holds at %s only", roundTripNs, roundTripNs*rateHz/1e9, spellRate(rateHz))
	return true
}

func (e *exam) judgeLateBurst(t trial, audible bool) {
	const check, cure = "late bursts", "keep the least margin above the time that this host needs to send"
	switch {
	case !t.late:
		e.add(check, Warning, "the radio does not report a late burst, so only those that the host sees to be late are counted", cure)
	case t.echo != nil:
		e.add(check, Note, "a late burst is reported, but still leaves, or a part of it does", cure)
	case audible:
		e.okf(check, "one is reported, and dropped whole")
	default:
		e.okf(check, "one is reported")
	}
}

// checkPadding finds the shortest pause after which the radio can begin another burst.
func (e *exam) checkPadding(l *loop, lead time.Duration, left func(trial) bool) error {
	const check = "padding"
	pause := modemPause
	for ; pause <= longestPause; pause *= 2 {
		t, err := l.try(lead, pause)
		if err != nil {
			return err
		}
		if left(t) {
			break
		}
	}
	text := fmt.Sprintf("the radio pads each burst, and needs a pause of up to %d samples before the next", pause)
	// Doubling overshoots the size of a block by up to a factor of 2.
	switch known := cmp.Or(e.Station.sink.BlockSamples, l.transmitter.Traits().BlockSamples); {
	case pause == modemPause:
		e.okf(check, "a burst can follow another after %d samples", modemPause)
	case pause > longestPause:
		e.add(check, Fault, "a burst is lost if another is still queued", "update the driver and the firmware")
	case pause < 2*known:
		e.add(check, Note, text+", so closer bursts are sent as one", "")
	default:
		e.Radio["tx_block_samples"] = pause
		e.add(check, Warning, text, fmt.Sprintf("set tx_block_samples to %d, which sends closer bursts as one", pause))
	}
	return nil
}

// measureLead finds how early a burst must be written, to within a factor of 2.
func (e *exam) measureLead(l *loop, enough time.Duration, punctual func(trial) bool) error {
	for e.transmitLead = enough; e.transmitLead/2 >= shortestLead; e.transmitLead /= 2 {
		for range leadTrials {
			if t, err := l.try(e.transmitLead/2, 0); err != nil || !punctual(t) {
				return err
			}
		}
	}
	return nil
}
