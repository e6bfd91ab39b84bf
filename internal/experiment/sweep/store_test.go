package sweep

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

const sampleV1 = "testdata/v1.sweep.json"

func sampleConfig(bits int64) Config { return configure(Limits{MaxBits: bits}, "spoilt=0.2,0") }

// This also pins the schedule and the random streams, on which a stored record relies.
func TestAVersion1RecordResumes(t *testing.T) {
	saved := must(Load(sampleV1))
	wantSameResults(t, saved, asOlderRecord(complete(t, sampleConfig(250_000), nil)))
	wantSameResults(t, asOlderRecord(complete(t, sampleConfig(400_000), saved)), asOlderRecord(complete(t, sampleConfig(400_000), nil)))
}

func TestARecordIsEnoughToRunItAgain(t *testing.T) {
	want := complete(t, sampleConfig(50_000).withSetting("relay_spoilt", "0.7"), nil)
	config := Config{Flowgraph: flowgraph(want.Sources["bursty.json"]), Settings: want.Settings, Seed: want.Seed, Meter: want.Meter, Limits: want.Limits}
	config.Axes = []Axis{{Name: want.Varied[0]}}
	for _, p := range want.Points {
		config.Axes[0].Values = append(config.Axes[0].Values, p.Values[want.Varied[0]])
	}
	wantSameResults(t, complete(t, config, nil), want)
	if run := want.Runs[0]; run.CPULevel == "" || run.Platform == "" || run.Started.IsZero() {
		t.Errorf("the run is described as %+v", run)
	}
}

func TestDamagedRecordsAreRefused(t *testing.T) {
	sample := string(must(os.ReadFile(sampleV1)))
	for _, c := range []struct{ old, replacement, want string }{
		{sample[len(sample)/2:], "", "damaged"},
		{`"coopwave sweep"`, `"other"`, "not the record of a sweep"},
		{`"version": 1,`, `"version": 2,`, "has version 2"},
		{`"of": 1`, `"of": 0`, "share"},
		{`"points": [`, `"points": [null,`, "missing"},
		{`"spoilt": "0"`, `"spoilt": "0.2"`, "appears twice"},
		{`"spoilt": "0"`, `"other": "0"`, "point 2 contradicts"},
		{`"round_bits": 1600`, `"round_bits": 0`, "point 1 contradicts"},
		{`"next_chunk": `, `"next_chunk": -`, "point 1 contradicts"},
		{`"stop": "max_bits"`, `"stop": "x"`, "point 1 contradicts"},
		{`"bit_errors": `, `"bit_errors": 999`, "point 1 contradicts"},
		{`"products": "`, `"products": "x`, "not a whole number"},
	} {
		_, err := decodeRecord([]byte(strings.Replace(sample, c.old, c.replacement, 1)))
		wantError(t, err, c.want)
	}
}

func FuzzDecodeRecord(f *testing.F) {
	f.Add(must(os.ReadFile(sampleV1)))
	f.Fuzz(func(t *testing.T, text []byte) {
		r, err := decodeRecord(text)
		if err != nil {
			return
		}
		if done := r.Done(); done < 0 || done > 1 {
			t.Errorf("%g of the sweep is done", done)
		}
		if got, want := merge(Part{"only", r}).Table().Params, r.Table().Params; len(got) != len(want) {
			t.Errorf("a merge changed the parameters from %q to %q", want, got)
		}
	})
}

func TestStore(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "out.csv")
		store := must(OpenStore(path, false))
		_, err := OpenStore(path, true)
		wantError(t, err, "another process is writing")

		checkpoint := func(r *Record) *Record { return must(must(store, store.Checkpoint(r)).Saved()) }
		if checkpoint(must(New(sampleConfig(1))).Record()) != nil {
			t.Error("an empty record was saved")
		}
		first, second := complete(t, sampleConfig(1), nil), complete(t, sampleConfig(5000), nil)
		wantSameResults(t, checkpoint(first), first)
		wantSameResults(t, checkpoint(second), first)
		time.Sleep(checkpointInterval)
		wantSameResults(t, checkpoint(second), second)
		store.Close()

		if _, err := OpenStore(path, false); !errors.Is(err, fs.ErrExist) {
			t.Errorf("opening saved results gave %v", err)
		}
		store = must(OpenStore(path, true))
		defer store.Close()
		_, err = must(store, os.Remove(RecordPath(path))).Saved()
		wantError(t, err, "has no record")
	})
}
