package sdr

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

// recorder is a transmitter whose clock is the host's, which synctest makes exact.
type recorder struct {
	Transmitter
	traits  Traits
	began   time.Time
	samples int
	// ends has the times at which bursts were ended.
	ends []time.Duration
}

func (r *recorder) Traits() Traits                                { return r.traits }
func (r *recorder) Now(context.Context) (int64, error)            { return time.Since(r.began).Nanoseconds(), nil }
func (r *recorder) Mishaps(context.Context) (int64, int64, error) { return 0, 0, nil }

func (r *recorder) Write(_ context.Context, chunk Chunk, endsBurst bool) error {
	r.samples += len(chunk.Channels[0])
	if endsBurst {
		r.ends = append(r.ends, time.Since(r.began))
	}
	return nil
}

func openRecorder(traits Traits) (*outbox, *recorder) {
	o, r := &outbox{}, &recorder{traits: traits, began: time.Now()}
	o.open(r, Tuning{RateHz: 1e6, Channels: []int{0}, Patience: 3 * time.Second}, 0)
	return o, r
}

func sendBurst(t *testing.T, o *outbox, length int, timeNs int64, hasTime bool) {
	t.Helper()
	chunk := Chunk{Channels: [][]complex64{make([]complex64, length)}, TimeNs: timeNs, HasTime: hasTime}
	if err := o.send(t.Context(), chunk, true); err != nil {
		t.Fatal(err)
	}
}

func TestHeldBurstIsEndedInTimeWhenNoneFollows(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o, radio := openRecorder(Traits{Timed: true, BlockSamples: 4096})
		sendBurst(t, o, 1000, 100e6, true)
		time.Sleep(time.Second)
		o.mutex.Lock()
		defer o.mutex.Unlock()
		if !slices.Equal(radio.ends, []time.Duration{50 * time.Millisecond}) {
			t.Errorf("a burst that is due at 100 ms was ended at %v", radio.ends)
		}
	})
}

func TestUntimedBurstsShareBlocksAndKeepTheirDistance(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		// These are a HackRF's blocks, and the bursts of live_link.
		const block, length, slot = 131072, 6688, 6816
		o, radio := openRecorder(Traits{BlockSamples: block})
		for i := range int64(48) {
			sendBurst(t, o, length, i*slot*1000, false)
			// This is a timer that came due while a full queue held up the write.
			o.expire(o.held)
		}
		if sent := o.departed.Load(); sent != 0 || radio.samples != 47*slot+length || len(radio.ends) != 0 {
			t.Errorf("%d bursts count as sent at once; the radio has %d samples and %d ends", sent, radio.samples, len(radio.ends))
		}
		err := o.drain(time.Second)
		// The bursts fill 3 blocks and the closing zeros one, after the 5 that may be ahead of them.
		blocks := time.Since(radio.began).Microseconds() / block
		if err != nil || o.departed.Load() != 48 || blocks != 3+1+blocksInFlight {
			t.Errorf("%d bursts were sent in the time of %d blocks; %v", o.departed.Load(), blocks, err)
		}
	})
}

func TestBurstCountsAsSentOnlyOnceItsTimeIsOver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o, _ := openRecorder(Traits{Timed: true})
		for _, timeNs := range []int64{10e6, 20e6, 60e9} {
			sendBurst(t, o, 1000, timeNs, true)
		}
		time.Sleep(15 * time.Millisecond)
		if _, err := o.now(t.Context()); err != nil || o.departed.Load() != 1 {
			t.Errorf("%d bursts were sent after 15 ms; %v", o.departed.Load(), err)
		}
		if err := o.drain(time.Second); err != nil || o.departed.Load() != 2 {
			t.Errorf("%d bursts were sent, though the last is a minute away; %v", o.departed.Load(), err)
		}
	})
}
