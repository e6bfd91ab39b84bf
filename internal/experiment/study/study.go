// Package study measures figures that are declared as data, and tests claims against them.
package study

import (
	"embed"
	"io/fs"
	"regexp"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/internal/experiment/sweep"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/format/results"
	"github.com/coopwave/coopwave/internal/live/testbed"
	"github.com/coopwave/coopwave/internal/view/chart"
)

//go:embed builtin/*.json
var builtinFiles embed.FS

func kind() loader.FormKind {
	builtins, _ := fs.Sub(builtinFiles, "builtin")
	return loader.FormKind{Noun: "study", Keys: []string{"figures"}, Builtins: builtins, Flowgraphs: flowgraphs.FS, IsFormula: isClosedForm}
}

// Builtins returns the names of the built-in studies.
func Builtins() []string { return loader.Builtins(kind().Builtins) }

// Study is a set of figures.
type Study struct {
	Name, Description string
	Source            loader.Source
	Figures           []*Figure

	form *loader.Form
}

// Figure is some curves over one varied quantity, and what is claimed of them.
type Figure struct {
	Title   string  `param:"title" default:""`
	Note    string  `param:"note" default:""`
	XLabel  string  `param:"x_label" default:""`
	YLabel  string  `param:"y_label" default:""`
	Metric  string  `param:"metric" default:"ber" choices:"ber,ser,per,outage,throughput"`
	Meter   string  `param:"meter" default:"destination"`
	Floor   float64 `param:"floor" default:"0" min:"0" max:"1"`
	MaxBits int64   `param:"max_bits" default:"1e8" min:"1"`

	ImportanceSampling bool `param:"importance_sampling" default:"false"`

	Name, Varied string
	Curves       []*Curve
	Claims       []*Claim
	// ClosedForms are traced when the figure is measured.
	ClosedForms []chart.Curve
	// Warning says how the measured figure may mislead, or is empty.
	Warning string

	form   *loader.Form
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
	// xLabel says what quantity X is, or is empty if no file declares that.
	xLabel string
}

// Open reads the built-in study of that name, or else the file at that path, and builds every point's
// flowgraph, so that all mistakes show before anything runs.
func Open(nameOrPath string) (*Study, error) {
	form, err := kind().Open(nameOrPath)
	if err != nil {
		return nil, err
	}
	s := &Study{Name: form.Name, Description: form.Description, Source: form.Source, form: form}
	if _, err := form.Read(nil, s.readOutline); err != nil {
		return nil, err
	}
	for _, figure := range s.Figures {
		if err := figure.readPoints(); err != nil {
			return nil, err
		}
	}
	return s, nil
}

var figureName = regexp.MustCompile(`^[\pL\d_][\pL\d_-]*$`)

// isFigureName keeps a name fit to be that of a file.
func isFigureName(name string) bool {
	const longest = 100
	return figureName.MatchString(name) && utf8.RuneCountInString(name) <= longest
}

func (s *Study) readOutline(top loader.Entry, _ []loader.Entry) {
	for _, entry := range top.Get("figures").Members() {
		figure := &Figure{Name: entry.Key, form: s.form}
		entry.Without("flowgraph", "vary", "set", "curves", closedFormsKey, "claims").Fill(figure)
		if !isFigureName(entry.Key) {
			entry.Fail("%q cannot name a figure's files; use letters, digits, _ and -", entry.Key)
		}
		if figure.metric() == results.Throughput && figure.Floor > 0 {
			entry.Get("floor").Fail(`a floor ends a falling curve, and a throughput rises; remove "floor"`)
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
			figure.Claims = append(figure.Claims, readClaim(claim, labels, figure.metric()))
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

// studyParam returns the study's own parameter of the varied name, or nil. Its flowgraphs may have one too.
func (f *Figure) studyParam() *loader.Param {
	at := slices.IndexFunc(f.form.Params, func(p *loader.Param) bool { return p.Name == f.Varied })
	if at < 0 {
		return nil
	}
	return f.form.Params[at]
}

// readAt reads the figure at one value of the varied quantity, because its entries may be expressions of that.
func (f *Figure) readAt(value string, read func(figure loader.Entry, x float64)) error {
	settings := map[string]string{}
	if f.studyParam() != nil {
		settings[f.Varied] = value
	}
	x, _ := strconv.ParseFloat(value, 64)
	_, err := f.form.Read(settings, func(top loader.Entry, _ []loader.Entry) { read(top.Get("figures").Get(f.Name), x) })
	return err
}

func (f *Figure) readPoints() error {
	for i, value := range f.values {
		err := f.readAt(value, func(figure loader.Entry, x float64) {
			for i, curve := range figure.Get("curves").Members() {
				f.Curves[i].Points = append(f.Curves[i].Points, f.readPoint(figure, curve, value, x))
			}
			// A mean over fading takes a while, so closed forms are only tried at both ends for now.
			if i == 0 || i == len(f.values)-1 {
				f.tryClosedForms(figure, x)
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}
