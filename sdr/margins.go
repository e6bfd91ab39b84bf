package sdr

import (
	"slices"
	"sync"

	"github.com/coopwave/coopwave/graph"
)

// recentMargins is how many bursts the percentiles are taken over.
const recentMargins = 4096

// margins records how many nanoseconds before its transmit time each burst reached the radio. It is safe
// for concurrent use.
type margins struct {
	mutex  sync.Mutex
	recent []int64
	total  int
	least  int64
}

func (m *margins) reset() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.recent, m.total = m.recent[:0], 0
}

func (m *margins) add(ns int64) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.total == 0 || ns < m.least {
		m.least = ns
	}
	if m.total < recentMargins {
		m.recent = append(m.recent, ns)
	}
	m.recent[m.total%recentMargins] = ns
	m.total++
}

func (m *margins) counts() []graph.Count {
	m.mutex.Lock()
	sorted, least := slices.Clone(m.recent), m.least
	m.mutex.Unlock()
	if len(sorted) == 0 {
		return nil
	}
	slices.Sort(sorted)
	return []graph.Count{
		{Name: "median_margin_us", Value: sorted[len(sorted)/2] / 1000, Level: true},
		// 99% of the bursts had at least this margin.
		{Name: "p99_margin_us", Value: sorted[len(sorted)/100] / 1000, Level: true},
		{Name: "least_margin_us", Value: least / 1000, Level: true},
	}
}
