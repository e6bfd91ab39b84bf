package sdr_test

import (
	"context"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/sdr"
)

// steppedRadio has a clock that does not wait for the host, and an endless buffer. Its time passes while the host
// waits for samples, and by as much as the host says that it has worked. A sample lasts 1000 ns.
type steppedRadio struct {
	mutex         sync.Mutex
	nowNs, readNs int64
	zeros         [1 << 16]complex64
}

func (r *steppedRadio) work(ns int64) int64 {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.nowNs += ns
	return r.nowNs
}

func (r *steppedRadio) Read(_ context.Context, most int) (sdr.Chunk, error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	chunk := sdr.Chunk{Channels: [][]complex64{r.zeros[:most]}, TimeNs: r.readNs, HasTime: true}
	r.readNs += 1000 * int64(most)
	r.nowNs = max(r.nowNs, r.readNs)
	return chunk, nil
}

// Now lets a second pass for a sink that is stopping, which waits for its last burst and cannot be cancelled.
func (r *steppedRadio) Now(ctx context.Context) (int64, error) {
	if ctx.Done() == nil {
		return r.work(1e9), nil
	}
	return r.work(0), nil
}

func (r *steppedRadio) Receive(context.Context, sdr.Tuning) (sdr.Receiver, error)     { return r, nil }
func (r *steppedRadio) Transmit(context.Context, sdr.Tuning) (sdr.Transmitter, error) { return r, nil }
func (*steppedRadio) StartClock(context.Context, bool) error                          { return nil }
func (*steppedRadio) Close() error                                                    { return nil }
func (*steppedRadio) Traits() sdr.Traits                                              { return sdr.Traits{Timed: true} }
func (*steppedRadio) Retune(context.Context, sdr.Tuning) error                        { return nil }
func (*steppedRadio) Start(context.Context, int64) error                              { return nil }
func (*steppedRadio) Write(context.Context, sdr.Chunk, bool) error                    { return nil }
func (*steppedRadio) Mishaps(context.Context) (late, underflows int64, err error)     { return 0, 0, nil }

// slowRelay answers each frame after a turnaround, and notes the jumps in their time.
type slowRelay struct {
	In           graph.In[*stream.Samples]  `port:"in"`
	Out          graph.Out[*stream.Samples] `port:"out"`
	radio        *steppedRadio
	turnaroundNs int64
	// workNs is how long a frame takes it.
	workNs func(frame int) int64

	lengths         []int
	nextNs, skipped int64
}

const relayFrames = 5000

func (r *slowRelay) Work() error {
	in := r.In.Frame()
	if len(r.lengths) == relayFrames {
		return graph.ErrDone
	}
	r.skipped += (in.TimeNs - r.nextNs) / 1000
	r.nextNs = in.TimeNs + 1000*int64(in.Length)
	r.radio.work(r.workNs(len(r.lengths)))
	r.lengths = append(r.lengths, in.Length)
	out := r.Out.Next(in, in.WithLength(1))
	out.Items[0], out.TimeNs = 0, in.TimeNs+r.turnaroundNs
	return nil
}

func runRelay(t *testing.T, relay *slowRelay, p params) (source, sink graph.Block) {
	relay.radio = &steppedRadio{}
	sdr.RegisterDriver("stepped", func(context.Context, sdr.Args) (sdr.Device, error) { return relay.radio, nil })
	radio := params{"device": "driver=stepped", "frequency_hz": "915M", "gain_db": 0}
	source, sink = block(t, "radio_source", radio, p), block(t, "radio_sink", radio)
	if err := runChain(t, source, relay, sink); err != nil {
		t.Fatal(err)
	}
	return source, sink
}

func pause(ns int64) func(int) int64 {
	return func(frame int) int64 {
		if frame == 100 {
			return ns
		}
		return 0
	}
}

// The ranges allow for the frames in the queues, which are up to 10, of 400 µs each.
func TestRelayThatFallsBehindDropsOldSamplesAndRecovers(t *testing.T) {
	for name, c := range map[string]struct {
		relay               *slowRelay
		leastLate, mostLate int64
		leastLost, mostLost int64
	}{
		"a pause within the turnaround": {&slowRelay{turnaroundNs: 70e6, workNs: pause(50e6)}, 0, 0, 0, 0},
		// All of it is dropped but half the turnaround.
		"a pause of a second": {&slowRelay{turnaroundNs: 70e6, workNs: pause(1e9)}, 1, 12, 960e3, 975e3},
		// 5000 frames take as long as 6250 last. Without drops, all but the first 700 would be late.
		"a host that is too slow": {&slowRelay{turnaroundNs: 70e6, workNs: func(int) int64 { return 500e3 }}, 1, 200, 420e3, 520e3},
		// Dropping would not help.
		"a turnaround that is too short": {&slowRelay{workNs: pause(0)}, relayFrames, relayFrames, 0, 0},
	} {
		source, sink := runRelay(t, c.relay, params{"frame_items": 400})
		late, lost := countOf(sink, "late_bursts"), c.relay.skipped
		if late < c.leastLate || late > c.mostLate || lost < c.leastLost || lost > c.mostLost {
			t.Errorf("%s: %d bursts were late, and the time skipped %d samples", name, late, lost)
		}
		// The source may have dropped more after the relay's last frame.
		if counted := countOf(source, "lost_samples"); counted < lost || counted > lost+lost/5 {
			t.Errorf("%s: the time skipped %d samples, but %d count as lost", name, lost, counted)
		}
	}
}

func TestRelayHasShortFramesUnlessItLagsOrItsUserChooses(t *testing.T) {
	// The host's clock runs on while the queues are full.
	holdUp := func(frame int) int64 {
		if frame == 100 {
			time.Sleep(100 * time.Millisecond)
		}
		return 0
	}
	for frameItems, first := range map[int]int{2048: 400, 4096: 4096, 100: 100} {
		relay := slowRelay{turnaroundNs: 70e6, workNs: holdUp}
		runRelay(t, &relay, params{"frame_items": frameItems})
		if longest := slices.Max(relay.lengths); relay.lengths[0] != first || longest != frameItems {
			t.Errorf("with frame_items %d, the first frame has %d samples and the longest %d", frameItems, relay.lengths[0], longest)
		}
		if shortest := slices.Min(relay.lengths[200:]); shortest != first {
			t.Errorf("with frame_items %d, frames get no shorter than %d again", frameItems, shortest)
		}
	}
}
