//go:build cgo

package sdr

/*
#include <stdlib.h>
#include <SoapySDR/Device.h>
*/
import "C"

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"
	"unsafe"

	"github.com/coopwave/coopwave/dsp/rows"
)

const (
	// transferSamples is the most that one call moves on each channel.
	transferSamples = 1 << 17
	// alignedStartNs is how far ahead a stream of several channels is started, so that they begin together.
	alignedStartNs = 100e6
	// maxStatusReads ends a loop over the status events or underflows of a driver that never runs out of them.
	maxStatusReads = 1024
)

// soapyStream is either direction.
type soapyStream struct {
	Tuning
	device    *soapyDevice
	direction C.int
	handle    *C.SoapySDRStream
	thread    *thread
	tunedHz   float64
	mtu       int

	// The driver sees only C memory, which a call that hangs may keep.
	pointers []unsafe.Pointer
	buffers  [][]complex64
	channels [][]complex64

	// startsIn is how much longer than usual the first samples may take.
	startsIn         time.Duration
	active, noStatus bool
	// unflushed samples have been written since the last whole transfer.
	unflushed        int
	late, underflows int64
}

func (s *soapyStream) Traits() Traits {
	return Traits{Timed: s.device.timed, Virtual: s.device.virtual, FrequencyHz: s.tunedHz}
}

func (s *soapyStream) Retune(ctx context.Context, tuning Tuning) error {
	hz := new(float64)
	err := s.thread.do(ctx, setupLimit, func() (err error) {
		for i := range tuning.Channels {
			if *hz, err = s.device.setFrequencyAndGain(s.direction, tuning, i); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	s.tunedHz = *hz
	return nil
}

func (s *soapyStream) setUp() error {
	var channels []C.size_t
	for _, channel := range s.Channels {
		channels = append(channels, C.size_t(channel))
	}
	withString("CF32", func(format *C.char) {
		s.handle = C.SoapySDRDevice_setupStream(s.device.handle, s.direction, format, &channels[0], C.size_t(len(channels)), nil)
	})
	if s.handle == nil {
		return cmp.Or(lastError("set up the stream"), errors.New("the driver has no streams"))
	}
	s.mtu = int(max(1, min(C.SoapySDRDevice_getStreamMTU(s.device.handle, s.handle), transferSamples)))
	pointerArray := C.calloc(C.size_t(len(channels)), C.size_t(unsafe.Sizeof(uintptr(0))))
	s.pointers = unsafe.Slice((*unsafe.Pointer)(pointerArray), len(channels))
	for i := range s.pointers {
		s.pointers[i] = C.malloc(transferSamples * C.size_t(unsafe.Sizeof(complex64(0))))
		s.buffers = append(s.buffers, unsafe.Slice((*complex64)(s.pointers[i]), transferSamples))
	}
	s.channels = make([][]complex64, len(channels))
	return nil
}

// do makes a call that should return within callTimeout. It is not cut short, so that the stream stays usable.
func (s *soapyStream) do(call func() error) error {
	return s.thread.do(context.Background(), s.Patience, call)
}

func streamError(purpose string, code C.int) error {
	return fmt.Errorf("cannot %s: the driver reports %s %s", purpose, C.GoString(C.SoapySDR_errToStr(code)), C.GoString(C.SoapySDRDevice_lastError()))
}

func (s *soapyStream) Now(context.Context) (int64, error) {
	ns := new(int64)
	if err := s.do(func() (err error) {
		*ns, err = s.device.now()
		return err
	}); err != nil {
		return 0, err
	}
	return *ns, nil
}

func (s *soapyStream) Start(ctx context.Context, atNs int64) error {
	if atNs > 0 && !s.device.timed {
		return errors.New("this radio has no clock to start by; set start_ns to 0")
	}
	alignsChannels := len(s.Channels) > 1 && s.device.timed && !s.device.virtual
	if atNs > 0 || alignsChannels {
		now, err := s.Now(ctx)
		if err != nil {
			return err
		}
		atNs = cmp.Or(atNs, now+alignedStartNs)
		if atNs <= now {
			return fmt.Errorf("start_ns has passed: the radio's clock is at %d ns; raise it", now)
		}
		s.startsIn = time.Duration(atNs - now)
	}
	return s.activate(ctx, atNs)
}

func (s *soapyStream) activate(ctx context.Context, atNs int64) error {
	err := s.thread.do(ctx, setupLimit, func() error {
		if code := C.SoapySDRDevice_activateStream(s.device.handle, s.handle, flagIf(atNs > 0, C.SOAPY_SDR_HAS_TIME), C.longlong(atNs), 0); code != 0 {
			return streamError("start the stream", code)
		}
		return nil
	})
	s.active = err == nil
	return err
}

func flagIf(condition bool, flag C.int) C.int {
	if condition {
		return flag
	}
	return 0
}

// transfer is the arguments and results of one read or write.
type transfer struct {
	count, flags C.int
	timeNs       C.longlong
}

// persist repeats a transfer that times out, until the stream's Patience is used up.
func (s *soapyStream) persist(ctx context.Context, purpose string, attempt func(*transfer)) (*transfer, error) {
	t := &transfer{}
	// The radio counts as hung only if the driver's own timeouts also add up to the limit. The wall clock alone
	// would blame it for a host that was suspended.
	for began, timeouts := time.Now(), time.Duration(0); ; timeouts++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := s.do(func() error {
			attempt(t)
			if t.count < 0 && t.count != C.SOAPY_SDR_TIMEOUT && t.count != C.SOAPY_SDR_OVERFLOW &&
				t.count != C.SOAPY_SDR_UNDERFLOW && t.count != C.SOAPY_SDR_TIME_ERROR {
				return streamError(purpose, t.count)
			}
			return nil
		}); err != nil {
			return nil, err
		}
		if t.count != 0 && t.count != C.SOAPY_SDR_TIMEOUT {
			return t, nil
		}
		if limit := s.Patience + s.startsIn; !s.device.virtual && time.Since(began) > limit && timeouts*callTimeout > limit {
			return nil, fmt.Errorf("cannot %s: after %v, the radio %w", purpose, limit, errHung)
		}
	}
}

func (s *soapyStream) Read(ctx context.Context, most int) (Chunk, error) {
	most = min(most, transferSamples)
	t, err := s.persist(ctx, "receive", func(t *transfer) {
		t.flags = 0
		t.count = C.SoapySDRDevice_readStream(s.device.handle, s.handle, &s.pointers[0], C.size_t(most), &t.flags, &t.timeNs, C.long(callTimeout.Microseconds()))
	})
	switch {
	case err != nil:
		return Chunk{}, err
	case t.count == C.SOAPY_SDR_OVERFLOW:
		return Chunk{}, ErrOverflow
	case t.count < 0 || int(t.count) > most:
		return Chunk{}, fmt.Errorf("cannot receive: the driver returned %d when asked for %d samples", t.count, most)
	}
	s.startsIn = 0
	for i, buffer := range s.buffers {
		s.channels[i] = buffer[:t.count]
	}
	return Chunk{Channels: s.channels, TimeNs: int64(t.timeNs), HasTime: t.flags&C.SOAPY_SDR_HAS_TIME != 0 && s.device.timed}, nil
}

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
	for done := 0; done < length; {
		count := min(length-done, s.mtu)
		for i, samples := range chunk.Channels {
			buffer := s.buffers[i][:count]
			copied := copy(buffer, samples[min(done, len(samples)):])
			clear(buffer[copied:])
		}
		// What follows a partial write has no time of its own, but still ends the burst.
		flags := flagIf(chunk.HasTime && done == 0, C.SOAPY_SDR_HAS_TIME) | flagIf(endsBurst && done+count == length, C.SOAPY_SDR_END_BURST)
		written, err := s.write(ctx, count, flags, chunk.TimeNs)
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
	for range maxStatusReads {
		t, err := s.persist(ctx, "transmit", func(t *transfer) {
			t.flags = flags
			t.count = C.SoapySDRDevice_writeStream(s.device.handle, s.handle, &s.pointers[0], C.size_t(count), &t.flags, C.longlong(timeNs), C.long(callTimeout.Microseconds()))
		})
		switch {
		case err != nil:
			return 0, err
		case t.count == C.SOAPY_SDR_TIME_ERROR:
			s.late++
			return 0, nil
		case t.count == C.SOAPY_SDR_UNDERFLOW:
			s.underflows++
		case t.count < 0 || int(t.count) > count || s.device.failsWithThree && t.count == 3 && count != 3:
			return 0, errors.New("cannot transmit: the driver could not pass the samples to the radio")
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
	for range maxStatusReads {
		switch code := C.SoapySDRDevice_readStreamStatus(s.device.handle, s.handle, &mask, &t.flags, &t.timeNs, 0); code {
		case 0:
		case C.SOAPY_SDR_TIME_ERROR:
			s.late++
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

func (s *soapyStream) Close() error {
	defer s.thread.end()
	if s.thread.stuck.Load() {
		return nil
	}
	return s.do(func() error {
		if s.active {
			C.SoapySDRDevice_deactivateStream(s.device.handle, s.handle, 0, 0)
		}
		C.SoapySDRDevice_closeStream(s.device.handle, s.handle)
		for _, pointer := range s.pointers {
			C.free(pointer)
		}
		C.free(unsafe.Pointer(&s.pointers[0]))
		return lastError("close the stream")
	})
}
