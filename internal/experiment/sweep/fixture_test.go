package sweep

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"
	"testing/fstest"

	"go.uber.org/goleak"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func init() { graph.Register[bursts]("bursts", "Spoils some packets.") }

const (
	burstLanes  = 16
	burstLength = 100
	roundBits   = burstLanes * burstLength
)

// bursts is a link that puts a burst of errors into a share of its packets.
type bursts struct {
	Sent     graph.Out[*stream.Bits] `port:"sent"`
	Received graph.Out[*stream.Bits] `port:"received"`
	Spoilt   float64                 `param:"spoilt" min:"0" max:"1"`
	Fault    string                  `param:"fault" default:"none" choices:"none,end,fail,hang"`
	Log      string                  `param:"log" default:"" file:"write"`
	Taps     string                  `param:"taps" default:"" file:"read"`
	SNR      bool                    `param:"snr" default:"false"`

	env    *graph.Env
	random *rand.Rand
	slots  int
	spoilt atomic.Int64
}

// faultSlot lies beyond the first chunks, which are shorter.
const faultSlot = 15

func (b *bursts) Start(env *graph.Env) error {
	b.env, b.random, b.slots = env, env.Rand("bursts"), 0
	b.spoilt.Store(0)
	return nil
}

func (b *bursts) Counts() []graph.Count {
	return []graph.Count{{Name: "spoilt_packets", Value: b.spoilt.Load()}, {Name: "snr_db", Value: 3, Level: true}}
}

func (b *bursts) Work() error {
	b.slots++
	if b.slots == faultSlot && b.Fault != "none" {
		if b.Fault == "hang" {
			<-b.env.Context.Done()
		}
		return map[string]error{"end": graph.ErrDone, "fail": errors.New("broken"), "hang": b.env.Context.Err()}[b.Fault]
	}
	shape := graph.Shape{Lanes: burstLanes, Antennas: 1, Length: burstLength}
	sent, received := b.Sent.Next(nil, shape), b.Received.Next(nil, shape)
	clear(sent.Items)
	clear(received.Items)
	for lane := range burstLanes {
		snr := float32(100)
		if b.random.Float64() < b.Spoilt {
			snr = 1
			b.spoilt.Add(1)
			for position := range 1 + b.random.IntN(burstLength/2) {
				received.Items[shape.Index(0, position, lane)] = 1
			}
		}
		if b.SNR {
			received.SNR = append(received.SNR, snr)
		}
	}
	return nil
}

const burstsFlowgraph = `{
	"version": 1,
	"params": {"spoilt": 0.1, "relay_spoilt": 0.3, "fault": {"default": "none", "choices": ["none", "end", "fail", "hang"]}, "log": "", "taps": ""},
	"blocks": {
		"link": {"type": "bursts", "spoilt": "${spoilt}", "fault": "${fault}", "log": "${log}", "taps": "${taps}"},
		"hop": {"type": "bursts", "spoilt": "${relay_spoilt}"},
		"destination": {"type": "error_meter"},
		"relay": {"type": "error_meter"},
	},
	"connect": ["link.sent -> destination.sent", "link.received -> destination.received", "hop.sent -> relay.sent", "hop.received -> relay.received"],
}`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func flowgraph(text string) *loader.File {
	return must(loader.Open("bursty", fstest.MapFS{"bursty.json": {Data: []byte(text)}}))
}

func configure(limits Limits, vary ...string) Config {
	config := Config{Flowgraph: flowgraph(burstsFlowgraph), Seed: 7, Limits: limits, Workers: 2}
	for _, text := range vary {
		config.Axes = append(config.Axes, must(ParseAxis(text)))
	}
	return config
}

func (c Config) withSetting(name, value string) Config {
	c.Settings = overlay(c.Settings, map[string]string{name: value})
	return c
}

func (c Config) withShard(index, count int) Config {
	c.Shard = must(ParseShard(fmt.Sprintf("%d/%d", index, count)))
	return c
}

// stored returns the record as a later process would read it.
func stored(r *Record) *Record { return must(decodeRecord(must(r.encode()))) }

// complete runs a sweep to its end, from saved if that is not nil.
func complete(t testing.TB, config Config, saved *Record) *Record {
	t.Helper()
	s, err := New(config)
	if err == nil && saved != nil {
		err = s.Resume(saved)
	}
	if err == nil {
		err = s.Run(context.Background(), nil)
	}
	if err != nil {
		t.Fatal(err)
	}
	return stored(s.Record())
}

func wantSameResults(t *testing.T, got, want *Record) {
	t.Helper()
	gotRows, wantRows := got.Table().Rows, want.Table().Rows
	if len(gotRows) != len(wantRows) || len(wantRows) == 0 {
		t.Fatalf("got %d rows, want %d", len(gotRows), len(wantRows))
	}
	for i, row := range gotRows {
		row.Seconds = wantRows[i].Seconds
		if !reflect.DeepEqual(row, wantRows[i]) {
			t.Fatalf("row %d:\ngot  %+v\nwant %+v", i+1, row, wantRows[i])
		}
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %v, want one with %q", err, part)
		}
	}
}
