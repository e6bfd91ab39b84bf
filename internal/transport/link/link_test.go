//go:build cgo && unix

package link

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/report"
)

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	os.Exit(m.Run())
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// limited only decides how soon a test that hangs fails.
func limited(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	return ctx
}

func newSender(t *testing.T, config Config, lossless bool) *Sender {
	config.Bind = true
	if config.Endpoint == "" {
		config.Endpoint = "tcp://127.0.0.1:0"
	}
	s := must(NewSender(config, lossless, &SenderCounts{}))
	t.Cleanup(s.Close)
	return s
}

func newReceiver(t *testing.T, config Config, endpoint string, want Want) *Receiver {
	config.Endpoint = endpoint
	r := must(NewReceiver(config, want, &ReceiverCounts{}))
	t.Cleanup(r.socket.Close)
	return r
}

// background runs a sender's part of a test.
func background(t *testing.T, send func() error) (wait func()) {
	done := make(chan error, 1)
	go func() { done <- send() }()
	return func() {
		t.Helper()
		if err := <-done; err != nil {
			t.Error(err)
		}
	}
}

func samples(slot int64, length int) *stream.Samples {
	frame := &stream.Samples{}
	frame.Resize(graph.Shape{Lanes: 1, Antennas: 2, Length: length})
	frame.Items[length], frame.Slot, frame.TimeNs, frame.HasTime = complex(float32(slot), 1), slot, 7e9+slot*int64(length)*1000, true
	frame.Tags = []graph.Tag{{Position: length - 1, Key: "last", Value: slot}}
	if slot == 0 {
		frame.Tags = append(frame.Tags, graph.Tag{Key: "rx_rate", Value: 1e6}, graph.Tag{Key: "rx_time", Value: []any{uint64(7), 0.0}})
	}
	return frame
}

func TestEveryPatternIsLosslessAcrossRestarts(t *testing.T) {
	for _, pattern := range []string{PubSub, PushPull, ReqRep} {
		for _, format := range []string{Msgpack, GNURadio} {
			ctx := limited(t)
			config := Config{Endpoint: "ipc://" + filepath.Join(t.TempDir(), "s"), Pattern: pattern, Format: format, Tags: true, QueueMessages: 2}
			r := newReceiver(t, config, config.Endpoint, Want{Antennas: 2})
			for range 2 {
				s := newSender(t, config, true)
				wait := background(t, func() (err error) {
					for slot := int64(0); slot < 50 && err == nil; slot++ {
						err = s.Send(ctx, samples(slot, 3000))
					}
					return errors.Join(err, s.End(ctx))
				})
				for slot := range int64(50) {
					got, err := r.Receive(ctx)
					if err != nil {
						t.Errorf("%s, %s: frame %d: %v", pattern, format, slot, err)
						break
					}
					want := samples(slot, 3000)
					want.Slot = got.Head().Slot
					if !reflect.DeepEqual(got, want) {
						t.Errorf("%s, %s: frame %d has %+v", pattern, format, slot, got.Head().Stamp)
					}
				}
				if format == Msgpack {
					if _, err := r.Receive(ctx); !errors.Is(err, io.EOF) {
						t.Errorf("%s: the stream ended with %v", pattern, err)
					}
				}
				wait()
			}
			if counts := report.ByName(r.counts.List()); counts["sender_restarts"] != 1 || counts["lost_frames"]+counts["lost_items"]+counts["frames_before_joining"] != 0 {
				t.Errorf("%s, %s: %v", pattern, format, counts)
			}
		}
	}
}

func TestBothEndsCountTheSameLosses(t *testing.T) {
	for _, config := range []Config{{Pattern: PubSub, Format: Msgpack}, {Pattern: PushPull, Format: Msgpack}, {Pattern: PubSub, Format: GNURadio, Tags: true}} {
		const length = 20000
		ctx := limited(t)
		config.QueueMessages = 2
		s := newSender(t, config, false)
		must(0, s.Send(ctx, samples(0, length)))
		r := newReceiver(t, config, s.socket.Endpoint(), Want{Antennas: 2})
		send := func(lossless bool) error {
			s.lossless = lossless
			return s.Send(ctx, samples(s.sequence, length))
		}
		must(0, send(true))
		for s.counts.dropped.Load() < 10 {
			must(0, send(false))
		}
		sent := s.counts.sent.Load() + 1
		wait := background(t, func() error { return send(true) })
		for range sent {
			must(r.Receive(ctx))
		}
		wait()
		if got := report.ByName(r.counts.List()); got["lost_frames"]+got["lost_items"]/length != 10 || s.counts.unheard.Load() != 1 {
			t.Errorf("%+v: the sender has %v, and the receiver %v", config, s.counts.List(), got)
		}
	}
}

func TestMismatchesNameTheSetting(t *testing.T) {
	raw, tagged, native := Config{Format: GNURadio}, Config{Format: GNURadio, Tags: true}, Config{Format: Msgpack}
	for _, c := range []struct {
		sender, receiver Config
		want             Want
		advice           string
	}{
		{tagged, raw, Want{}, "set tags to true"},
		{raw, tagged, Want{}, "set tags to false"},
		{native, raw, Want{}, "set format to msgpack"},
		{raw, native, Want{}, "set format to gnuradio"},
		{tagged, native, Want{}, "set format to gnuradio and tags to true"},
		{Config{Format: GNURadio, Topic: "relay1"}, raw, Want{}, `set topic to "relay1"`},
		{raw, raw, Want{Antennas: 4}, "set stream and antennas"},
		{raw, raw, Want{Stream: "bits"}, "neither 0 nor 1"},
		{native, native, Want{Stream: "bits"}, "set stream to samples"},
	} {
		c.sender.Pattern, c.receiver.Pattern = PubSub, PubSub
		ctx, s := limited(t), newSender(t, c.sender, true)
		r := newReceiver(t, c.receiver, s.socket.Endpoint(), c.want)
		must(0, s.Send(ctx, samples(1, 5)))
		var err error
		for err == nil && r.counts.skipped.Load() == 0 && ctx.Err() == nil {
			moment, cancel := context.WithTimeout(ctx, 10*time.Millisecond)
			if _, err = r.Receive(moment); errors.Is(err, context.DeadlineExceeded) {
				err = nil
			}
			cancel()
		}
		if err = errors.Join(err, r.Close()); err == nil || !strings.Contains(err.Error(), c.advice) {
			t.Errorf("got %v, want %q", err, c.advice)
		}
	}
}

func TestBadMessagesAndOtherTopicsAreSkipped(t *testing.T) {
	ctx, config := limited(t), Config{Pattern: PubSub, Format: Msgpack, Topic: "relay1"}
	s := newSender(t, config, true)
	r := newReceiver(t, config, s.socket.Endpoint(), Want{})
	must(s.demand(ctx))
	topic := []byte(config.Topic)
	bad := [][][]byte{{topic, nil}, {topic, []byte("\x82\xa8coopwave\x02")}, {topic, bytes.Repeat([]byte{0x81}, 1<<20)}, {topic, nil, nil}, {topic, 20: nil}}
	if !testing.Short() {
		bad = append(bad, [][]byte{topic, make([]byte, maxMessageBytes+1)})
	}
	for _, parts := range append(bad, [][]byte{[]byte("relay10"), nil}) {
		must(0, s.socket.Send(ctx, parts...))
	}
	must(0, s.Send(ctx, samples(4, 1)))
	if got := must(r.Receive(ctx)); got.Head().Slot != 4 || r.counts.skipped.Load() != int64(len(bad)) || r.Close() != nil {
		t.Errorf("got slot %d and %v", got.Head().Slot, r.counts.List())
	}
}

func TestRepliesHoldNoMoreThanWasAskedFor(t *testing.T) {
	var encoder rawEncoder
	frame := samples(1, 5)
	must(0, encoder.load(frame))
	decoder := rawDecoder{frame: &stream.Samples{}, antennas: 2}
	for _, want := range []struct {
		first  uint64
		length int
		tag    graph.Tag
	}{{0, 3, graph.Tag{Key: "rx_time", Value: []any{uint64(7), 5e-6}}}, {3, 2, graph.Tag{Position: 1, Key: "last", Value: int64(1)}}} {
		must(0, decoder.fill(must(decoder.header.Parse(encoder.next(3, true)))))
		if head := decoder.frame.Head(); decoder.header.First != want.first || head.Length != want.length || !reflect.DeepEqual(head.Tags, []graph.Tag{want.tag}) {
			t.Errorf("from %d: %d items with %v", decoder.header.First, head.Length, head.Tags)
		}
	}
}
