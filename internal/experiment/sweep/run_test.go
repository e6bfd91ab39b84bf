package sweep

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/coopwave/coopwave/internal/experiment/stats"
	"github.com/coopwave/coopwave/internal/format/results"
)

func TestCountsDoNotDependOnWorkers(t *testing.T) {
	config := configure(Limits{Precision: 0.1, MaxBits: 1_000_000}, "spoilt=0.5,0.1,0.001,0")
	config.Workers = 1
	want := complete(t, config, nil)
	for i, stop := range []results.Stop{results.Precision, results.Precision, results.MaxBits, results.MaxBits} {
		if got := want.Points[i].Stop; got != stop {
			t.Errorf("%s ended on %s, want %s", want.Points[i], got, stop)
		}
	}
	for _, config.Workers = range []int{2, 7} {
		wantSameResults(t, complete(t, config, nil), want)
	}
	config.Seed++
	if other := complete(t, config, nil); other.Points[0].Count("relay") == want.Points[0].Count("relay") {
		t.Error("another seed gave the same count")
	}
}

func TestPrecisionIsReachedAndNotFarOvershot(t *testing.T) {
	config := configure(Limits{Precision: 0.05})
	for _, config.Meter = range []string{"destination", "relay"} {
		record := complete(t, config, nil)
		if got := stats.Precision(results.BER.Estimate(record.Points[0].Count(config.Meter))); got > 0.05 || got < 0.045 {
			t.Errorf("%s reached a precision of %g", config.Meter, got)
		}
		if first := record.Table().Rows[0].Meter; first != config.Meter {
			t.Errorf("the first row is that of %s, want %s", first, config.Meter)
		}
	}
}

func TestMaxBitsAloneIsMetToTheRound(t *testing.T) {
	for _, bits := range []int64{1, roundBits, roundBits + 1, 12 * roundBits, 3_000_001} {
		got := complete(t, configure(Limits{MaxBits: bits}), nil).Points[0].Count(DefaultMeter).Bits
		if got < bits || got >= bits+roundBits {
			t.Errorf("asked for %d bits, got %d", bits, got)
		}
	}
}

func TestDefaultLimits(t *testing.T) {
	for given, want := range map[Limits]Limits{
		{}:                     {Precision: DefaultPrecision, MaxBits: DefaultMaxBits},
		{Precision: 0.02}:      {Precision: 0.02, MaxBits: DefaultMaxBits},
		{MaxBits: 5}:           {MaxBits: 5},
		{MaxTime: time.Minute}: {Precision: DefaultPrecision, MaxTime: time.Minute},
	} {
		if got := must(New(configure(given))).Record().Limits; got != want {
			t.Errorf("%+v became %+v, want %+v", given, got, want)
		}
	}
}

func TestTheScheduleAddsUp(t *testing.T) {
	for _, s := range []schedule{{1, false}, {1600, false}, {1 << 30, false}, {1600, true}} {
		var sum int64
		for number := range int64(100) {
			if got := s.roundsBefore(number); got != sum {
				t.Fatalf("%+v has %d rounds before chunk %d, want %d", s, got, number, sum)
			}
			sum += s.rounds(number)
		}
	}
}

func TestMaxTimeCancelsChunksUnderWay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := must(New(configure(Limits{Precision: 0.001, MaxTime: time.Minute}, "spoilt=0.1,0.2").withSetting("fault", "hang")))
		var done []float64
		err := s.Run(context.Background(), func(progress Progress) error {
			done = append(done, progress.Done)
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		for _, p := range s.Record().Points {
			if p.Stop != results.MaxTime || p.Elapsed != time.Minute || p.Count(DefaultMeter).Bits == 0 {
				t.Errorf("%s ended on %s after %v and %d bits", p, p.Stop, p.Elapsed, p.Count(DefaultMeter).Bits)
			}
		}
		if quarter := done[len(done)/4]; quarter < 0.24 || quarter > 0.26 || done[len(done)-1] != 1 {
			t.Errorf("the progress was %g after a quarter of the time, and %g at the end", quarter, done[len(done)-1])
		}
	})
}

func TestFailuresNameThePointAndKeepTheRest(t *testing.T) {
	for fault, want := range map[string]string{"fail": `block "link": broken`, "end": `the input of "destination" ended after 22400 bits`} {
		s := must(New(configure(Limits{MaxBits: 1_000_000}, "fault=none,"+fault)))
		err := s.Run(context.Background(), nil)
		wantError(t, err, "at fault="+fault, want)
		if errors.Is(err, ErrSourceEnded) != (fault == "end") {
			t.Errorf("%v is of the wrong kind", err)
		}
		if points := s.Record().Points; points[0].Stop != results.MaxBits || s.Current() != points[1] {
			t.Errorf("the points ended on %s and %s", points[0].Stop, points[1].Stop)
		}
	}
}

func TestMistakesAreFoundBeforeAnythingRuns(t *testing.T) {
	withMeter := func(name string) Config {
		config := configure(Limits{})
		config.Meter = name
		return config
	}
	for want, config := range map[string]Config{
		"--vary spoilt=1.5":                  configure(Limits{}, "spoilt=0:0.5:2"),
		`did you mean "spoilt"`:              configure(Limits{}, "spoit=1"),
		"both --set and --vary":              configure(Limits{}, "spoilt=1").withSetting("spoilt", "0"),
		"spoilt is varied twice":             configure(Limits{}, "spoilt=1", "spoilt=0"),
		"the point spoilt=0.5 twice":         configure(Limits{}, "spoilt=0.5,5e-1"),
		"at most 10000 points":               configure(Limits{}, "spoilt=0:0.01:1", "relay_spoilt=0:0.01:1"),
		`block "link" writes the file`:       configure(Limits{}).withSetting("log", "x.log"),
		`"destinatio"; did you mean "destin`: withMeter("destinatio"),
		`"Relay"; did you mean "relay"`:      withMeter("Relay"),
		"use one of destination, relay":      withMeter("link"),
		"has no error_meter":                 {Flowgraph: flowgraph(`{"version": 1, "blocks": {"a": {"type": "bursts", "spoilt": 0}}}`)},
	} {
		_, err := New(config)
		wantError(t, err, want)
	}
}

func TestTheLastAxisChangesFastest(t *testing.T) {
	got := fmt.Sprint(must(New(configure(Limits{}, "fault=NONE,end", "spoilt=0.10,1"))).Record().Points)
	if want := "[fault=none spoilt=0.1 fault=none spoilt=1 fault=end spoilt=0.1 fault=end spoilt=1]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
