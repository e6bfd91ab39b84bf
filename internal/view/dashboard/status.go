package dashboard

import (
	"cmp"
	"time"

	"github.com/coopwave/coopwave/internal/format/report"
	"github.com/coopwave/coopwave/internal/format/results"
	"github.com/coopwave/coopwave/internal/live/testbed"
	"github.com/coopwave/coopwave/internal/text/quantity"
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
	Host     string         `json:"host,omitempty"`
	Links    []linkStatus   `json:"links,omitempty"`
}

// linkStatus has the recent SNR, once a burst has been heard.
type linkStatus struct {
	From    string   `json:"from"`
	Bursts  int64    `json:"bursts"`
	SNRDB   *float64 `json:"snr_db,omitempty"`
	Control bool     `json:"control,omitempty"`
}

func newLinkStatus(links []testbed.Link) (all []linkStatus) {
	for _, link := range links {
		status := linkStatus{From: link.From, Bursts: link.Bursts, Control: link.Control}
		if link.Bursts > 0 {
			status.SNRDB = new(quantity.Decibels(link.RecentSNR))
		}
		all = append(all, status)
	}
	return all
}

type sweepStatus struct {
	// Done is the share of the sweep that has been run, from 0 to 1. Point names the point that is being measured.
	Done  float64 `json:"done"`
	Point string  `json:"point"`
	// Metric is the one that the sweep goes by.
	Metric results.Metric `json:"metric"`
	// The plot of the BER lies here, and that of each measured metric in Plots.
	sweepPlot
	Plots map[results.Metric]sweepPlot `json:"plots"`
}

type sweepPlot struct {
	XLabel     string   `json:"x_label"`
	Categories []string `json:"categories"`
	Curves     []curve  `json:"curves"`
}

type curve struct {
	Label  string  `json:"label"`
	Points []point `json:"points"`
}

// point has x, and a metric's value and interval under the names of their CSV columns.
type point map[string]float64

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
		p.meters[row.Meter] = report.MeterOfRow(row)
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
		now.Nodes = append(now.Nodes, nodeStatus{n.name, own.State, own.Restarts, report.NewBlocks(own.Blocks), own.Host, newLinkStatus(own.Links)})
	}
	if p := s.progress.Load(); p != nil {
		now.Meters = p.meters
		now.Sweep = p.status()
	}
	return now
}

func (p *progress) status() *sweepStatus {
	s := &sweepStatus{Done: p.done, Point: p.point, Metric: cmp.Or(p.table.Metric, results.BER), Plots: map[results.Metric]sweepPlot{}}
	for _, metric := range results.Metrics {
		plot := newSweepPlot(p.table, string(metric))
		if metric == results.BER {
			s.sweepPlot = plot
		}
		if len(plot.Curves) > 0 {
			s.Plots[metric] = plot
		}
	}
	return s
}

func newSweepPlot(table *results.Table, metric string) sweepPlot {
	plot := sweepPlot{Categories: []string{}, Curves: []curve{}}
	figure, err := results.Figure(results.View{Metric: metric}, table)
	if err != nil {
		// The metric has not been measured.
		return plot
	}
	plot.XLabel = figure.XLabel
	plot.Categories = append(plot.Categories, figure.Categories...)
	for _, c := range figure.Curves {
		drawn := curve{Label: c.Label}
		for _, p := range c.Points {
			drawn.Points = append(drawn.Points, point{"x": p.X, metric: p.Y, metric + "_low": p.Low, metric + "_high": p.High})
		}
		plot.Curves = append(plot.Curves, drawn)
	}
	return plot
}
