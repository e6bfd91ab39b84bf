package sweep

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/coopwave/coopwave/internal/format/results"
)

const (
	recordFormat  = "coopwave sweep"
	recordVersion = 1
	// weightedVersion is that of a sweep with importance sampling, so that an older program does not take its counts for plain ones.
	weightedVersion = 2
	// radioVersion is that of a sweep on radios, whose chunks have other lengths.
	radioVersion = 3
)

// Record is all that is known of a sweep: enough to carry it on, merge it or run it again.
type Record struct {
	Format  string `json:"format"`
	Version int    `json:"version"`

	Flowgraph string            `json:"flowgraph"`
	Settings  map[string]string `json:"settings"`
	Varied    []string          `json:"varied"`
	// Labels are those that the flowgraph declares for the varied parameters.
	Labels map[string]string `json:"labels,omitzero"`
	Seed   uint64            `json:"seed"`
	// ImportanceSampling says that it was asked for. Each point says whether it got it.
	ImportanceSampling bool `json:"importance_sampling,omitzero"`
	// Meter is the one that the limits apply to.
	Meter  string `json:"meter"`
	Limits Limits `json:"limits"`
	Share  Share  `json:"share"`
	Runs   []Run  `json:"runs"`

	// Sources holds the text of each flowgraph file, by name.
	Sources  map[string]string `json:"sources"`
	Resolved resolved          `json:"resolved"`
	Points   []*Point          `json:"points"`
}

// Run describes one process that added to a record.
type Run struct {
	Started  time.Time `json:"started"`
	Command  []string  `json:"command,omitempty"`
	Program  string    `json:"program_version"`
	Platform string    `json:"platform"`
	CPULevel string    `json:"cpu_level"`
}

// Finished reports whether the record holds all shards, and every point has reached a limit.
func (r *Record) Finished() bool {
	return r.Share.Of == 1 && !slices.ContainsFunc(r.Points, func(p *Point) bool { return p.Stop == results.Unfinished })
}

// Empty reports whether no point has been measured at all.
func (r *Record) Empty() bool { return !slices.ContainsFunc(r.Points, (*Point).begun) }

func (p *Point) begun() bool { return p.Stop != results.Unfinished || p.Whole.Rounds+p.Cut.Rounds > 0 }

func (r *Record) resolvedAt(p *Point) resolved { return r.Resolved.with(p.Changes) }

func (r *Record) encode() ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", " ")
	err := encoder.Encode(r)
	return text.Bytes(), err
}

func decodeRecord(text []byte) (*Record, error) {
	var head struct {
		Format   string
		Version  int
		Weighted bool `json:"importance_sampling"`
	}
	switch err := json.Unmarshal(text, &head); {
	case err != nil:
		return nil, fmt.Errorf("the record is damaged: %w", err)
	case head.Format != recordFormat:
		return nil, errors.New("this is not the record of a sweep")
	case head.Version != recordVersion && head.Version != radioVersion && (head.Version != weightedVersion || !head.Weighted):
		return nil, fmt.Errorf("the record has version %d, and this program reads version %d, %d with importance sampling, or %d from radios; use a newer coopwave",
			head.Version, recordVersion, weightedVersion, radioVersion)
	}
	r := &Record{}
	err := json.Unmarshal(text, r)
	if err == nil {
		err = r.check()
	}
	if err != nil {
		return nil, fmt.Errorf("the record is damaged: %w", err)
	}
	if r.Labels == nil {
		r.Labels = r.labelsFromDocs()
	}
	return r, nil
}

func (r *Record) check() error {
	if !r.Share.valid() || len(r.Resolved) == 0 || len(r.Points) == 0 || slices.Contains(r.Points, nil) {
		return errors.New("its share, flowgraph or points are missing")
	}
	if !slices.Contains(results.Metrics, r.Metric()) {
		return fmt.Errorf("it goes by the unknown metric %.20q", r.Metric())
	}
	if r.ImportanceSampling != (r.Version == weightedVersion) {
		return errors.New("its version does not go with its sampling")
	}
	if len(byKey(r.Points)) != len(r.Points) {
		return errors.New("a point appears twice")
	}
	varied := slices.Sorted(slices.Values(r.Varied))
	for i, p := range r.Points {
		if !slices.Equal(slices.Sorted(maps.Keys(p.Values)), varied) || !p.possible() || !r.samplingFits(p) || p.OnRadios != (r.Version == radioVersion) {
			return fmt.Errorf("point %d contradicts itself", i+1)
		}
	}
	return nil
}

// largestStep is far beyond any real chunk number or round, and keeps the schedule from overflowing.
const largestStep = 1 << 40

func (p *Point) possible() bool {
	if min(p.RoundBits, p.NextChunk, int64(p.Elapsed)) < 0 || max(p.RoundBits, p.NextChunk) > largestStep {
		return false
	}
	if p.RoundBits == 0 {
		return p.Stop.Valid() && p.NextChunk == 0 && len(p.total().Meters) == 0
	}
	return p.Stop.Valid() && p.Whole.possible() && p.Cut.possible() &&
		p.Whole.Rounds <= p.schedule().roundsBefore(p.NextChunk)
}

func (t tally) possible() bool {
	for name, count := range t.Meters {
		for _, metric := range results.Metrics {
			if !metric.Estimate(count).Possible() || !t.estimate(name, metric).Possible() {
				return false
			}
		}
	}
	return 0 <= t.BlockRounds && t.BlockRounds <= t.Rounds
}
