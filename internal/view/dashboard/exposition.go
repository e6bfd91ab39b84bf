package dashboard

import (
	"bytes"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// exposition collects metrics in Prometheus's text format. It maps a metric's name to its family of samples.
//
// Prometheus's own client is not used because, with protobuf, it adds over 2 MB to every process as it starts.
type exposition map[string]*family

const expositionType = "text/plain; version=0.0.4; charset=utf-8"

type family struct {
	kind, help string
	// samples are by their labels, as the format spells them.
	samples map[string]float64
}

type labels map[string]string

func (e exposition) counter(name, help string, value float64, l labels) {
	e.add("counter", name+"_total", help, value, l)
}

func (e exposition) gauge(name, help string, value float64, l labels) {
	e.add("gauge", name, help, value, l)
}

var unfitForName = regexp.MustCompile(`[^a-zA-Z0-9_:]`)

func (e exposition) add(kind, name, help string, value float64, l labels) {
	// The format is UTF-8, and one bad line would spoil the whole scrape.
	spelled := l.String()
	if !utf8.ValidString(name + spelled) {
		return
	}
	name = "coopwave_" + unfitForName.ReplaceAllString(name, "_")
	if e[name] == nil {
		e[name] = &family{kind, help, map[string]float64{}}
	}
	// A block may name a count like one of ours. The first to use a name keeps it.
	f := e[name]
	if _, taken := f.samples[spelled]; !taken && f.kind == kind && f.help == help {
		f.samples[spelled] = value
	}
}

var labelEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

func (l labels) String() string {
	if len(l) == 0 {
		return ""
	}
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(l)) {
		pairs = append(pairs, name+`="`+labelEscapes.Replace(l[name])+`"`)
	}
	return "{" + strings.Join(pairs, ",") + "}"
}

func (e exposition) text() []byte {
	var out bytes.Buffer
	for _, name := range slices.Sorted(maps.Keys(e)) {
		f := e[name]
		fmt.Fprintf(&out, "# HELP %s %s\n", name, f.help)
		fmt.Fprintf(&out, "# TYPE %s %s\n", name, f.kind)
		for _, spelled := range slices.Sorted(maps.Keys(f.samples)) {
			fmt.Fprintf(&out, "%s%s %g\n", name, spelled, f.samples[spelled])
		}
	}
	return out.Bytes()
}
