package dashboard

import (
	"time"

	"github.com/coopwave/coopwave/internal/format/report"
	"github.com/coopwave/coopwave/internal/format/results"
	"github.com/coopwave/coopwave/internal/live/testbed"
)

const apiVersion = 1

type status struct {
	Version int     `json:"version"`
	Command string  `json:"command"`
	Name    string  `json:"name"`
	Seconds float64 `json:"seconds"`
	Ended   bool    `json:"ended"`
	// Changes counts the changes of parameters, each of which has reset the meters.
	Changes int64                   `json:"changes"`
	Meters  map[string]report.Meter `json:"meters"`
	Nodes   []nodeStatus            `json:"nodes"`
	Sweep   *sweepStatus            `json:"sweep,omitempty"`
}

type nodeStatus struct {
	Name     string         `json:"name"`
	State    testbed.State  `json:"state"`
	Restarts int            `json:"restarts"`
	Blocks   []report.Block `json:"blocks"`
}

type sweepStatus struct {
	// Done is the share of the sweep that has been run, from 0 to 1. Point names the point that is being measured.
	Done       float64  `json:"done"`
	Point      string   `json:"point"`
	XLabel     string   `json:"x_label"`
	Categories []string `json:"categories"`
	Curves     []curve  `json:"curves"`
}

type curve struct {
	Label  string  `json:"label"`
	Points []point `json:"points"`
}

type point struct {
	X    float64 `json:"x"`
	BER  float64 `json:"ber"`
	Low  float64 `json:"ber_low"`
	High float64 `json:"ber_high"`
}

// progress is a sweep's results so far, and the meters of its current point.
type progress struct {
	done   float64
	point  string
	table  *results.Table
	meters map[string]report.Meter
}

// ShowSweep takes the results so far, and the rows of the point that is being measured.
func (s *Server) ShowSweep(done float64, point string, table *results.Table, current []results.Row) {
	p := &progress{done, point, table, map[string]report.Meter{}}
	for _, row := range current {
		p.meters[row.Meter] = report.NewMeter(row.Count)
	}
	s.progress.Store(p)
}

func (s *Server) status() *status {
	now := &status{
		Version: apiVersion, Command: s.command, Name: s.name, Seconds: time.Since(s.began).Seconds(), Ended: s.ended.Load(),
		Changes: s.changes.Load(), Meters: map[string]report.Meter{}, Nodes: []nodeStatus{},
	}
	for _, n := range s.nodes {
		own := n.Status()
		for _, m := range own.Meters {
			now.Meters[m.Name] = report.NewMeter(m.Count)
		}
		if now.Ended && own.State == testbed.Running {
			own.State = testbed.Done
		}
		now.Nodes = append(now.Nodes, nodeStatus{n.name, own.State, own.Restarts, report.NewBlocks(own.Blocks)})
	}
	if p := s.progress.Load(); p != nil {
		now.Meters = p.meters
		now.Sweep = p.status()
	}
	return now
}

func (p *progress) status() *sweepStatus {
	s := &sweepStatus{Done: p.done, Point: p.point, Categories: []string{}, Curves: []curve{}}
	figure, err := results.Figure(results.View{}, p.table)
	if err != nil {
		// Nothing has been measured yet.
		return s
	}
	s.XLabel = figure.XLabel
	s.Categories = append(s.Categories, figure.Categories...)
	for _, c := range figure.Curves {
		drawn := curve{Label: c.Label}
		for _, p := range c.Points {
			drawn.Points = append(drawn.Points, point{p.X, p.Y, p.Low, p.High})
		}
		s.Curves = append(s.Curves, drawn)
	}
	return s
}
