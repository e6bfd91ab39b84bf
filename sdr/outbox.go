package sdr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/format/tags"
)

// Samples without a time are followed by the host's clock. These bounds make that err on the late side.
const (
	// linkLatency and blocksInFlight bound how long they take to reach an idle radio. libhackrf keeps four transfers
	// under way, and a fifth may just have been missed.
	linkLatency    = 20 * time.Millisecond
	blocksInFlight = 5
	// slowCrystal is a radio whose clock is 100 ppm slower than the host's.
	slowCrystal = 1.0001
	// blocksQueued bounds a driver's queue, and with it the error that slowCrystal adds up to in a long run.
	blocksQueued = 32
)

// outbox follows bursts from the host to the antenna. It knows which have left, and waits for the rest before the
// radio is closed, which would discard them.
//
// A radio that pads each burst to a whole block cannot begin the next within the padding. For such a radio the
// outbox holds each burst open. If the next follows closely, it is joined on after zeros. Otherwise a timer ends the
// burst, in time for its last block to reach the radio.
type outbox struct {
	// mutex keeps the timer and the block from using the transmitter at once.
	mutex       sync.Mutex
	transmitter Transmitter
	// traits may be read without the mutex by the block, which alone changes it.
	traits       Traits
	rateHz       float64
	blockSamples int
	patience     time.Duration
	// zeros has a row for each channel, long enough for any gap that is filled.
	zeros [][]complex64

	held *heldBurst
	// failure is the timer's, which the next call returns.
	failure error

	// lastNowNs is the last reading of the device's clock.
	lastNowNs int64
	// timed has the device times at which queued bursts end, and untimed the host's times by which they have left.
	timed   []int64
	untimed []time.Time
	// emptyAt is the host's time by which all samples without a time have left.
	emptyAt time.Time

	// departed counts the bursts whose time is over. late are those among them that the radio has refused.
	departed, late, underflows atomic.Int64
	// refusedNs has the device times of those that the radio has named, until the block takes them.
	refusedNs []int64
}

// heldBurst is one or more joined bursts whose end the radio has not been told yet.
type heldBurst struct {
	startNs int64
	hasTime bool
	samples int
	// blocks is how many it had begun when the timer was last set.
	blocks int
	// endBy is when the timer is due. For a burst with a time, the device's clock must also have reached endByNs.
	endByNs int64
	endBy   time.Time
	timer   *time.Timer
}

func (o *outbox) open(transmitter Transmitter, tuning Tuning, blockSamples int) {
	o.transmitter = transmitter
	o.traits = transmitter.Traits()
	o.rateHz = cmp.Or(o.traits.RateHz, tuning.RateHz)
	o.blockSamples = cmp.Or(blockSamples, o.traits.BlockSamples)
	o.patience = tuning.Patience
	o.zeros = slices.Repeat([][]complex64{make([]complex64, o.longestGap())}, len(tuning.Channels))
	o.held, o.failure, o.timed, o.untimed = nil, nil, nil, nil
	o.lastNowNs = 0
	o.emptyAt = time.Time{}
	for _, count := range []*atomic.Int64{&o.departed, &o.late, &o.underflows} {
		count.Store(0)
	}
}

// joinsBursts is false in virtual time, which stands still for a timer.
func (o *outbox) joinsBursts() bool { return o.blockSamples > 0 && !o.traits.Virtual }

// longestGap is the most samples that ending a burst may add to it.
func (o *outbox) longestGap() int { return closingZeros + o.blockSamples }

func (o *outbox) span(samples int) int64 { return tags.Span(float64(samples), o.rateHz) }

func (o *outbox) silence(samples int) [][]complex64 {
	channels := make([][]complex64, len(o.zeros))
	for i, row := range o.zeros {
		channels[i] = row[:samples]
	}
	return channels
}

func (o *outbox) retune(ctx context.Context, tuning Tuning) error {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	err := o.transmitter.Retune(ctx, tuning)
	o.traits = o.transmitter.Traits()
	return err
}

// now returns the device's time.
func (o *outbox) now(ctx context.Context) (int64, error) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	return o.readClock(ctx)
}

func (o *outbox) readClock(ctx context.Context) (int64, error) {
	now, err := o.transmitter.Now(ctx)
	if err != nil {
		return 0, err
	}
	o.lastNowNs = now
	o.countDeparted()
	return now, nil
}

func (o *outbox) countDeparted() {
	for len(o.timed) > 0 && o.timed[0] <= o.lastNowNs {
		o.timed = o.timed[1:]
		o.departed.Add(1)
	}
	for len(o.untimed) > 0 && !time.Now().Before(o.untimed[0]) {
		o.untimed = o.untimed[1:]
		o.departed.Add(1)
	}
}

// laterThan returns the device's time once it has moved on.
func (o *outbox) laterThan(ctx context.Context, before int64) (int64, error) {
	for began := time.Now(); ; {
		now, err := o.now(ctx)
		if err != nil || now > before {
			return now, err
		}
		if time.Since(began) > o.patience {
			return now, errors.New("the radio's clock stands still; check its reference")
		}
		if err := sleep(ctx, time.Millisecond); err != nil {
			return now, err
		}
	}
}

// send hands a chunk to the radio. If bursts are joined, the TimeNs of chunks without a time gives their distance.
func (o *outbox) send(ctx context.Context, chunk Chunk, endsBurst bool) error {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if o.failure != nil {
		return o.failure
	}
	if chunk.HasTime && !o.traits.Virtual {
		chunk.TimeNs = o.clearOfHalfSample(chunk.TimeNs)
	}
	var err error
	if endsBurst && o.joinsBursts() {
		err = o.join(ctx, chunk)
	} else {
		err = o.write(ctx, chunk, endsBurst)
	}
	if err != nil {
		return err
	}
	switch {
	case !endsBurst:
	case o.traits.Virtual:
		o.departed.Add(1)
	case chunk.HasTime:
		o.timed = append(o.timed, chunk.TimeNs+o.span(len(chunk.Channels[0])))
	default:
		// Its last block may have yet to fill up.
		o.untimed = append(o.untimed, o.emptyAt.Add(time.Duration(o.span(o.blockSamples))))
	}
	o.countDeparted()
	return o.countMishaps(ctx)
}

const clearanceNs = 2

// clearOfHalfSample moves a time that lies midway between two samples by a few nanoseconds, towards the nearer.
// The pieces of a burst are stamped in whole nanoseconds, and a driver must round them all the same way.
func (o *outbox) clearOfHalfSample(ns int64) int64 {
	position := float64(ns) * o.rateHz / 1e9
	pastHalfNs := (position - math.Floor(position) - 0.5) * 1e9 / o.rateHz
	if math.Abs(pastHalfNs) >= clearanceNs {
		return ns
	}
	return ns + int64(math.Copysign(clearanceNs, pastHalfNs))
}

func (o *outbox) write(ctx context.Context, chunk Chunk, endsBurst bool) error {
	err := o.transmitter.Write(ctx, chunk, endsBurst)
	if !chunk.HasTime && !o.traits.Virtual {
		o.queue(len(chunk.Channels[0]))
	}
	return err
}

// queue accounts for samples without a time, which the radio has just taken.
func (o *outbox) queue(samples int) {
	now := time.Now()
	block := time.Duration(o.span(o.blockSamples))
	if arrival := now.Add(linkLatency + blocksInFlight*block); o.emptyAt.Before(arrival) {
		o.emptyAt = arrival
	}
	o.emptyAt = o.emptyAt.Add(time.Duration(slowCrystal * float64(o.span(samples))))
	if full := now.Add(o.patience + blocksQueued*block); o.emptyAt.After(full) {
		o.emptyAt = full
	}
}

// join sends a burst without ending it, as a part of the held one if it follows closely.
func (o *outbox) join(ctx context.Context, chunk Chunk) error {
	if err := o.fillGap(ctx, chunk); err != nil {
		return err
	}
	if o.held == nil {
		o.held = &heldBurst{startNs: chunk.TimeNs, hasTime: chunk.HasTime}
	}
	held := o.held
	if err := o.extend(ctx, chunk.Channels, false); err != nil {
		return err
	}
	switch blocks := rows.Groups(held.samples, o.blockSamples); {
	case held.hasTime:
		// The last block is given half the lead that the burst had.
		lastBlockNs := max(chunk.TimeNs, held.startNs+o.span(held.samples-o.blockSamples))
		held.endByNs = lastBlockNs - (chunk.TimeNs-o.lastNowNs)/2
		o.endAfter(held.endByNs - o.lastNowNs)
	case blocks > held.blocks:
		// A block that has been begun must follow before the one ahead of it has been sent.
		held.blocks = blocks
		o.endAfter(o.span(o.blockSamples) / 2)
	}
	return nil
}

// fillGap sends zeros from the held burst up to the next, or ends it if the two cannot be joined.
func (o *outbox) fillGap(ctx context.Context, next Chunk) error {
	held := o.held
	if held == nil {
		return nil
	}
	gap := int(math.Round(float64(next.TimeNs-held.startNs)*o.rateHz/1e9)) - held.samples
	switch {
	case next.HasTime != held.hasTime || gap > o.longestGap() || gap < 0 && held.hasTime:
		return o.endHeld(ctx)
	case gap <= 0:
		return nil
	}
	return o.extend(ctx, o.silence(gap), false)
}

func (o *outbox) extend(ctx context.Context, channels [][]complex64, endsBurst bool) error {
	held := o.held
	chunk := Chunk{Channels: channels, TimeNs: held.startNs + o.span(held.samples), HasTime: held.hasTime}
	held.samples += len(channels[0])
	return o.write(ctx, chunk, endsBurst)
}

func (o *outbox) endHeld(ctx context.Context) error {
	held := o.held
	if held == nil {
		return nil
	}
	err := o.extend(ctx, o.silence(closingZeros), true)
	if !held.hasTime {
		o.queue(rows.Groups(held.samples, o.blockSamples)*o.blockSamples - held.samples)
	}
	o.release()
	return err
}

// release forgets the held burst.
func (o *outbox) release() {
	if o.held != nil && o.held.timer != nil {
		o.held.timer.Stop()
	}
	o.held = nil
}

// endAfter sets the timer of the held burst.
func (o *outbox) endAfter(ns int64) {
	held := o.held
	held.endBy = time.Now().Add(time.Duration(ns))
	if held.timer == nil {
		held.timer = time.AfterFunc(time.Duration(ns), func() { o.expire(held) })
	} else {
		held.timer.Reset(time.Duration(ns))
	}
}

// expire is the timer's. For a burst with a time, the device's clock has the last word.
func (o *outbox) expire(held *heldBurst) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	// While a write kept it waiting, the timer may have been set anew.
	if o.held != held || time.Now().Before(held.endBy) {
		return
	}
	ctx := context.Background()
	if held.hasTime {
		if now, err := o.readClock(ctx); err == nil && now < held.endByNs {
			o.endAfter(max(held.endByNs-now, int64(time.Millisecond)))
			return
		}
	}
	o.failure = o.endHeld(ctx)
}

func (o *outbox) countMishaps(ctx context.Context) error {
	late, underflows, err := o.transmitter.Mishaps(ctx)
	o.late.Add(late)
	o.underflows.Add(underflows)
	if knowing, ok := o.transmitter.(interface{ takeRefused() []int64 }); ok {
		o.refusedNs = append(o.refusedNs, knowing.takeRefused()...)
	}
	return err
}

// drain lets the queued bursts leave, and follows them with zeros. It does not wait for a burst that is due later
// than limit from now.
func (o *outbox) drain(limit time.Duration) error {
	ctx := context.Background()
	o.mutex.Lock()
	err := errors.Join(o.failure, o.endHeld(ctx))
	o.mutex.Unlock()
	// The timer has nothing left to do.
	err = errors.Join(err, o.awaitTimed(ctx, limit))
	if failure := o.write(ctx, Chunk{Channels: o.silence(closingZeros)}, true); failure != nil {
		return errors.Join(err, fmt.Errorf("cannot end with zeros, so the radio may still be transmitting: %w", failure))
	}
	// Once they have left, the radio's reports on all bursts have had the time to come back.
	o.queue(o.blockSamples)
	time.Sleep(time.Until(o.emptyAt))
	o.departed.Add(int64(len(o.untimed)))
	o.untimed = nil
	return errors.Join(err, o.countMishaps(ctx))
}

func (o *outbox) awaitTimed(ctx context.Context, limit time.Duration) error {
	if len(o.timed) == 0 {
		return nil
	}
	now, err := o.now(ctx)
	for lastNs := now + limit.Nanoseconds(); err == nil && len(o.timed) > 0 && o.timed[0] <= lastNs; {
		time.Sleep(time.Millisecond)
		now, err = o.laterThan(ctx, now)
	}
	return err
}

func (o *outbox) close() error {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.release()
	return o.transmitter.Close()
}
