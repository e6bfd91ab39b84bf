//go:build cgo

package sdr

// #include <SoapySDR/Device.h>
import "C"

import (
	"context"
	"errors"
	"fmt"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/format/tags"
)

func (s *soapyStream) Write(ctx context.Context, chunk Chunk, endsBurst bool) error {
	if s.thread.stuck.Load() {
		return fmt.Errorf("the driver %w", errHung)
	}
	if !s.active {
		if err := s.activate(ctx, 0); err != nil {
			return err
		}
	}
	length := len(chunk.Channels[0])
	if endsBurst && s.device.holdsPartialBlocks {
		// Zeros fill up the last transfer.
		length = rows.Groups(s.unflushed+length, s.mtu)*s.mtu - s.unflushed
	}
	startNs := chunk.TimeNs + s.device.clock.epochNs
	if chunk.HasTime {
		s.lateBursts.add(startNs, endsBurst)
	}
	for done := 0; done < length; {
		count := min(length-done, s.mtu)
		for i, samples := range chunk.Channels {
			buffer := s.buffers[i][:count]
			copied := copy(buffer, samples[min(done, len(samples)):])
			clear(buffer[copied:])
		}
		// Every piece has its own time. A radio drops only the pieces that are late, and would send one without
		// a time at once, over the bursts of others.
		flags := flagIf(chunk.HasTime, C.SOAPY_SDR_HAS_TIME) | flagIf(endsBurst && done+count == length, C.SOAPY_SDR_END_BURST)
		written, err := s.write(ctx, count, flags, startNs+tags.Span(float64(done), s.traits.RateHz))
		if written == 0 {
			return err
		}
		done += written
		s.unflushed = (s.unflushed + written) % s.mtu
	}
	return nil
}

// write returns how many samples the driver took. With none and no error, it has dropped the burst as late.
func (s *soapyStream) write(ctx context.Context, count int, flags C.int, timeNs int64) (int, error) {
	for range maxReports {
		t, err := s.persist(ctx, "transmit", func(t *transfer) {
			t.flags = flags
			t.count = C.SoapySDRDevice_writeStream(s.device.handle, s.handle, &s.pointers[0], C.size_t(count), &t.flags, C.longlong(timeNs), C.long(callTimeout.Microseconds()))
		})
		switch {
		case err != nil:
			return 0, err
		case t.count == C.SOAPY_SDR_TIME_ERROR:
			s.late++
			if flags&C.SOAPY_SDR_HAS_TIME != 0 {
				s.noteRefused(timeNs)
			}
			return 0, nil
		case t.count == C.SOAPY_SDR_UNDERFLOW:
			s.underflows++
		case t.count < 0:
			return 0, fmt.Errorf("%w; check the radio's cable and power", t.failure)
		case int(t.count) > count || s.device.failsWithThree && t.count == 3 && count != 3:
			return 0, errors.New("cannot transmit: the driver could not pass the samples to the radio; check its cable and power")
		default:
			return int(t.count), nil
		}
	}
	return 0, errors.New("cannot transmit: the driver reports nothing but underflows")
}

func (s *soapyStream) Mishaps(context.Context) (late, underflows int64, err error) {
	if !s.noStatus {
		if err := s.do(s.readStatus); err != nil {
			return 0, 0, err
		}
	}
	late, underflows = s.late, s.underflows
	s.late, s.underflows = 0, 0
	return late, underflows, nil
}

func (s *soapyStream) readStatus() error {
	var mask C.size_t
	var t transfer
	for range maxReports {
		t.flags = 0
		switch code := C.SoapySDRDevice_readStreamStatus(s.device.handle, s.handle, &mask, &t.flags, &t.timeNs, 0); code {
		case 0:
		case C.SOAPY_SDR_TIME_ERROR:
			hasTime := t.flags&C.SOAPY_SDR_HAS_TIME != 0
			if s.lateBursts.blame(int64(t.timeNs), hasTime) {
				s.late++
				if hasTime {
					s.noteRefused(int64(t.timeNs))
				}
			}
		// A packet that was lost on its way to the radio leaves a hole, as an underflow does.
		case C.SOAPY_SDR_UNDERFLOW, C.SOAPY_SDR_CORRUPTION:
			s.underflows++
		case C.SOAPY_SDR_TIMEOUT, C.SOAPY_SDR_NOT_SUPPORTED:
			s.noStatus = code == C.SOAPY_SDR_NOT_SUPPORTED
			return nil
		default:
			return streamError("read the transmitter's status", code)
		}
	}
	return nil
}

// noteRefused takes a time as the driver counts it.
func (s *soapyStream) noteRefused(timeNs int64) {
	s.refusedNs = append(s.refusedNs, timeNs-s.device.clock.epochNs)
}

// lateBursts turns a radio's reports of late packets, of which one burst may cause many, into late bursts.
type lateBursts struct {
	// recent has the last timed bursts, oldest first.
	recent   []writtenBurst
	midBurst bool
}

type writtenBurst struct {
	startNs int64
	late    bool
}

// add notes a timed write.
func (l *lateBursts) add(startNs int64, endsBurst bool) {
	if !l.midBurst {
		l.recent = append(l.recent[max(0, len(l.recent)-maxReports):], writtenBurst{startNs: startNs})
	}
	l.midBurst = !endsBurst
}

// blame puts a report down to the last burst that was due by then. It returns whether that is news.
func (l *lateBursts) blame(reportNs int64, hasTime bool) bool {
	if len(l.recent) == 0 {
		return false
	}
	i := len(l.recent) - 1
	// A time before all bursts tells nothing.
	hasTime = hasTime && reportNs >= l.recent[0].startNs
	for hasTime && l.recent[i].startNs > reportNs {
		i--
	}
	known := l.recent[i].late
	l.recent[i].late = true
	return !known
}
