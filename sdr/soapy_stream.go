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
	"strings"
	"time"
	"unsafe"
)

const (
	// transferSamples is the most that one call moves on each channel.
	transferSamples = 1 << 17
	// alignedStartNs is how far ahead a stream of several channels is started, so that they begin together.
	alignedStartNs = 100e6
	// maxReports ends a loop over the status events or the losses of a driver that never runs out of them.
	maxReports = 1024
)

// soapyStream is either direction.
type soapyStream struct {
	Tuning
	device    *soapyDevice
	direction C.int
	handle    *C.SoapySDRStream
	thread    *thread
	// traits lacks what is known of the clock.
	traits Traits
	mtu    int

	// The driver sees only C memory, which a call that hangs may keep.
	pointers []unsafe.Pointer
	buffers  [][]complex64
	channels [][]complex64

	// startsIn is how much longer than usual the first samples may take.
	startsIn         time.Duration
	active, noStatus bool
	// losses counts the reads since the last that gave samples, and lastFault is the last that was no overflow.
	losses    int
	lastFault error
	// unflushed samples have been written since the last whole transfer.
	unflushed  int
	lateBursts lateBursts
	refusals
	late, underflows int64
}

func (s *soapyStream) Traits() Traits {
	traits, clock := s.traits, &s.device.clock
	traits.Virtual = s.device.virtual
	traits.Timed = clock.timed()
	traits.ClockFault = clock.fault
	traits.ClockNote = clock.note()
	return traits
}

func (s *soapyStream) Retune(ctx context.Context, tuning Tuning) error {
	// A call that is abandoned must not write to the stream.
	traits := s.traits
	if err := s.thread.do(ctx, setupLimit, func() error { return s.setFrequencyAndGain(tuning, &traits) }); err != nil {
		return err
	}
	s.traits = traits
	return nil
}

func (s *soapyStream) setUp() error {
	var channels []C.size_t
	for _, channel := range s.Channels {
		channels = append(channels, C.size_t(channel))
	}
	args, err := s.streamArgs()
	if err != nil {
		return err
	}
	kwargs := toKwargs(args)
	defer C.SoapySDRKwargs_clear(&kwargs)
	withString("CF32", func(format *C.char) {
		s.handle = C.SoapySDRDevice_setupStream(s.device.handle, s.direction, format, &channels[0], C.size_t(len(channels)), &kwargs)
	})
	if s.handle == nil {
		return cmp.Or(lastError("set up the stream"), errors.New("the driver has no streams"))
	}
	s.mtu = int(max(1, min(C.SoapySDRDevice_getStreamMTU(s.device.handle, s.handle), transferSamples)))
	// Without timestamps, nothing tells how old a received block is. So it is taken to arrive whole.
	if s.device.sendsWholeBlocks || s.direction == C.SOAPY_SDR_RX && !s.device.clock.timed() {
		s.traits.BlockSamples = s.mtu
	}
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
	report := C.GoString(C.SoapySDR_errToStr(code)) + " " + C.GoString(C.SoapySDRDevice_lastError())
	return fmt.Errorf("cannot %s: the driver reports %s", purpose, strings.TrimSpace(report))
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
	if atNs > 0 && !s.device.clock.timed() {
		return errors.New("this radio has no clock to start by; set start_ns to 0")
	}
	alignsChannels := len(s.Channels) > 1 && s.device.clock.claimed && !s.device.virtual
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
		atNs += s.device.clock.epochNs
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
	// failure words a negative count.
	failure error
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
			if t.count < 0 && t.count != C.SOAPY_SDR_TIMEOUT {
				t.failure = streamError(purpose, t.count)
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
	case errors.Is(err, errHung) && s.lastFault != nil:
		return Chunk{}, fmt.Errorf("%w, and then %w", s.lastFault, err)
	case err != nil:
		return Chunk{}, err
	case t.count < 0:
		return Chunk{}, s.loss(t)
	case int(t.count) > most:
		return Chunk{}, fmt.Errorf("cannot receive: the driver returned %d when asked for %d samples", t.count, most)
	}
	s.startsIn = 0
	s.losses = 0
	s.lastFault = nil
	for i, buffer := range s.buffers {
		s.channels[i] = buffer[:t.count]
	}
	clock := &s.device.clock
	hasTime := t.flags&C.SOAPY_SDR_HAS_TIME != 0 && clock.claimed && !clock.badTimestamps
	return Chunk{Channels: s.channels, TimeNs: int64(t.timeNs) - clock.epochNs, HasTime: hasTime}, nil
}

// loss says what a read that failed means. Drivers have no code of their own for a fault that passes, so any is
// taken for lost samples, until it is clear that no more will come.
func (s *soapyStream) loss(t *transfer) error {
	s.losses++
	switch {
	case s.losses >= maxReports || t.count == C.SOAPY_SDR_NOT_SUPPORTED:
		return fmt.Errorf("%w; check the radio's cable and power", t.failure)
	case t.count == C.SOAPY_SDR_OVERFLOW:
		return ErrOverflow
	}
	s.lastFault = t.failure
	return ErrBadPacket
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
