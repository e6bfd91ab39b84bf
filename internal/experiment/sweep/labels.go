package sweep

import (
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/format/results"
)

// Labels returns the labels that the flowgraph or testbed declares for the named parameters.
func (c *Config) Labels(names ...string) map[string]string {
	var params []*loader.Param
	if c.Testbed != nil {
		params = c.Testbed.Params
	} else {
		params = c.Flowgraph.Params
	}
	labels := map[string]string{}
	for _, param := range params {
		if param.Label != "" && slices.Contains(names, param.Name) {
			labels[param.Name] = param.Label
		}
	}
	return labels
}

// kindOfSNR matches a parameter's doc that opens by saying which SNR it is.
var kindOfSNR = regexp.MustCompile(`^(?:On the air: )?(?:mean )?(E[sb]/N0)(?:[,.]| at | on | from |$)`)

// labelsFromDocs is for a record from before there were labels. It has the flowgraph's text, whose docs may tell.
func (r *Record) labelsFromDocs() map[string]string {
	sources := slices.DeleteFunc(slices.Collect(maps.Keys(r.Sources)), func(name string) bool {
		return strings.TrimSuffix(filepath.Base(name), filepath.Ext(name)) != r.Flowgraph
	})
	if len(sources) != 1 {
		return nil
	}
	labels := map[string]string{}
	for _, param := range loader.ParamsIn(r.Sources[sources[0]]) {
		if kind := kindOfSNR.FindStringSubmatch(param.Doc); kind != nil && slices.Contains(r.Varied, param.Name) {
			labels[param.Name] = kind[1]
		}
	}
	return labels
}

// LabelFromRecord gives a table that has no labels those of the record beside its CSV file, if there is one.
func LabelFromRecord(table *results.Table, path string) {
	if slices.ContainsFunc(table.Rows, func(row results.Row) bool { return len(row.Labels) > 0 }) {
		return
	}
	// A CSV file can be plotted without its record.
	record, err := Load(path)
	if err != nil {
		return
	}
	for i := range table.Rows {
		table.Rows[i].Labels = record.Labels
	}
}
