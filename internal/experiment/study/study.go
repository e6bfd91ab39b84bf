// Package study measures figures that are declared as data, and tests claims against them.
package study

import (
	"embed"
	"io/fs"
	"regexp"
	"slices"
	"strconv"

	"github.com/coopwave/coopwave/dsp/theory"
	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/internal/experiment/sweep"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/format/results"
	"github.com/coopwave/coopwave/internal/live/testbed"
	"github.com/coopwave/coopwave/internal/view/chart"
)

func init() {
	loader.RegisterFunction("q_function", theory.Q)
	loader.RegisterFunction("rayleigh_bpsk", func(branches int, snr float64) float64 {
		return theory.RayleighBPSK(min(max(branches, 1), 32), snr)
	})
}

//go:embed builtin/*.json
var builtinFiles embed.FS

func kind() loader.FormKind {
	builtins, _ := fs.Sub(builtinFiles, "builtin")
	return loader.FormKind{Noun: "study", Keys: []string{"figures"}, Builtins: builtins, Flowgraphs: flowgraphs.FS}
}

// Builtins returns the names of the built-in studies.
func Builtins() []string { return loader.Builtins(kind().Builtins) }

// Study is a set of figures.
type Study struct {
	Name, Description string
	Source            loader.Source
	Figures           []*Figure
}

// Figure is some curves over one varied quantity, and what is claimed of them.
type Figure struct {
	Title   string  `param:"title" default:""`
	Note    string  `param:"note" default:""`
	XLabel  string  `param:"x_label" default:""`
	Metric  string  `param:"metric" default:"ber" choices:"ber,ser,per"`
	Meter   string  `param:"meter" default:"destination"`
	Floor   float64 `param:"floor" default:"0" min:"0" max:"1"`
	MaxBits int64   `param:"max_bits" default:"1e8" min:"1"`

	Name, Varied string
	Curves       []*Curve
	ClosedForms  []chart.Curve
	Claims       []*Claim

	values []string
}

// Curve is one flowgraph over a figure's range.
type Curve struct {
	Label  string
	Points []*Point
}

// Point is one setting of a flowgraph. Its Row has no Stop until it has been measured.
type Point struct {
	X float64
	results.Row

	// One of these is nil.
	flowgraph *loader.File
	testbed   *testbed.File
	settings  map[string]string
}

// Open reads the built-in study of that name, or else the file at that path, and builds every point's
// flowgraph, so that all mistakes show before anything runs.
func Open(nameOrPath string) (*Study, error) {
	form, err := kind().Open(nameOrPath)
	if err != nil {
		return nil, err
	}
	s := &Study{Name: form.Name, Description: form.Description, Source: form.Source}
	if _, err := form.Read(nil, s.readOutline); err != nil {
		return nil, err
	}
	for _, figure := range s.Figures {
		if err := figure.readPoints(form); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// figureName keeps a name fit to be that of a file.
var figureName = regexp.MustCompile(`^[\pL\d_][\pL\d_-]{0,99}$`)

func (s *Study) readOutline(top loader.Entry, _ []loader.Entry) {
	for _, entry := range top.Get("figures").Members() {
		figure := &Figure{Name: entry.Key}
		entry.Without("flowgraph", "vary", "set", "curves", "closed_forms", "claims").Fill(figure)
		if !figureName.MatchString(entry.Key) {
			entry.Fail("%q cannot name a figure's files; use letters, digits, _ and -", entry.Key)
		}
		figure.readRange(entry.Get("vary"))
		var labels []string
		for _, curve := range entry.Get("curves").Members() {
			figure.Curves = append(figure.Curves, &Curve{Label: curve.Key})
			labels = append(labels, curve.Key)
		}
		if len(labels) == 0 {
			entry.Fail(`the figure has no curves; add "curves": {"a label": {}}`)
		}
		for _, claim := range entry.Get("claims").Members() {
			figure.Claims = append(figure.Claims, readClaim(claim, labels))
		}
		s.Figures = append(s.Figures, figure)
	}
	if len(s.Figures) == 0 {
		top.Get("figures").Fail(`the study has no "figures"`)
	}
}

func (f *Figure) readRange(entry loader.Entry) {
	text := entry.Setting()
	if !entry.Exists() {
		return
	}
	axis, err := sweep.ParseAxis(text)
	if err != nil {
		entry.Fail("%v", err)
	}
	f.Varied, f.values = axis.Name, axis.Values
	previous := 0.0
	for i, value := range axis.Values {
		x, err := strconv.ParseFloat(value, 64)
		if err != nil || i > 0 && !(x > previous) {
			entry.Fail("want rising numbers to vary, got %s; give other values curves of their own", value)
			return
		}
		previous = x
	}
}

// closedFormSteps makes a line look smooth.
const closedFormSteps = 60

// readPoints reads the figure once for each value, because its settings may be expressions of that.
func (f *Figure) readPoints(form *loader.Form) error {
	// The varied name may be a parameter of the study, of its flowgraphs, or of both.
	studyParam := slices.ContainsFunc(form.Params, func(p *loader.Param) bool { return p.Name == f.Varied })
	readAt := func(value string, read func(figure loader.Entry, x float64)) error {
		settings := map[string]string{}
		if studyParam {
			settings[f.Varied] = value
		}
		x, _ := strconv.ParseFloat(value, 64)
		_, err := form.Read(settings, func(top loader.Entry, _ []loader.Entry) { read(top.Get("figures").Get(f.Name), x) })
		return err
	}
	for _, value := range f.values {
		err := readAt(value, func(figure loader.Entry, x float64) {
			for i, curve := range figure.Get("curves").Members() {
				f.Curves[i].Points = append(f.Curves[i].Points, f.readPoint(figure, curve, value, x, studyParam))
			}
		})
		if err != nil {
			return err
		}
	}
	points := f.Curves[0].Points
	first, span := points[0].X, points[len(points)-1].X-points[0].X
	for step := range closedFormSteps + 1 {
		if err := readAt(loader.Spell(first+span*float64(step)/closedFormSteps), f.readClosedForms); err != nil {
			return err
		}
	}
	return nil
}

func (f *Figure) readClosedForms(figure loader.Entry, x float64) {
	for i, entry := range figure.Get("closed_forms").Members() {
		if i == len(f.ClosedForms) {
			f.ClosedForms = append(f.ClosedForms, chart.Curve{Label: entry.Key})
		}
		if text := entry.Setting(); text != "" {
			rate, err := strconv.ParseFloat(text, 64)
			if err != nil {
				entry.Fail("want an expression that gives a number, got %s", text)
			}
			f.ClosedForms[i].Points = append(f.ClosedForms[i].Points, chart.Point{X: x, Y: rate})
		}
	}
}
