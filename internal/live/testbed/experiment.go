package testbed

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/format/safefile"
	"github.com/coopwave/coopwave/internal/live/air"
	"github.com/coopwave/coopwave/internal/live/lift"
	"github.com/coopwave/coopwave/internal/text/suggest"
)

// openExperiment reads a flowgraph whose testbed is derived anew for each setting of its parameters.
func openExperiment(nameOrPath string) (*File, error) {
	experiment, err := loader.Open(nameOrPath, flowgraphs.FS)
	if err != nil {
		return nil, err
	}
	head := &loader.Form{Name: experiment.Name + " live", Description: experiment.Description, Params: experiment.Params}
	return &File{Form: head, Opened: nameOrPath, experiment: experiment}, nil
}

// buildDerived is [File.Build] for an experiment.
func (f *File) buildDerived(settings map[string]string, hardware string) (*Testbed, error) {
	sorted, err := f.sortSettings(settings)
	if err != nil {
		return nil, err
	}
	built, err := f.experiment.Load(sorted.experiment)
	if err != nil {
		return nil, err
	}
	plan, err := lift.Lift(f.experiment.Name, built, sorted.options)
	if err != nil {
		return nil, err
	}
	form, err := kind.OpenTexts(lift.TestbedFile, plan.Files)
	if err != nil {
		return nil, err
	}
	own, standsFor := forEachNumbered(sorted.testbed, plan.Stations)
	t, err := (&File{Form: form}).Build(own, hardware)
	if err != nil {
		return nil, noteDerived(err, plan)
	}
	for name, numbered := range standsFor {
		t.Values[name] = t.Values[numbered]
	}
	values, err := f.experiment.Values(sorted.experiment)
	maps.Copy(t.Values, values)
	maps.Copy(t.Values, sorted.values)
	t.Name, t.Sources = f.Name, built.Sources()
	t.Experiment, t.Plan, t.plannedTurnaround = built, plan, sorted.options.Turnaround
	t.unexported = slices.Sorted(maps.Keys(sorted.testbed))
	return t, err
}

// forEachNumbered lets relay.NAME set relay1, relay2 and so on, as it does the copies of a repeated station.
// standsFor has, for each such setting, one of those that took its place.
func forEachNumbered(settings map[string]string, stations []lift.Station) (expanded, standsFor map[string]string) {
	expanded, standsFor = maps.Clone(settings), map[string]string{}
	for name, value := range settings {
		owner, rest, _ := strings.Cut(name, ".")
		if slices.ContainsFunc(stations, func(s lift.Station) bool { return s.Name == owner }) {
			continue
		}
		for _, s := range stations {
			numbered := s.Name + "." + rest
			if _, given := settings[numbered]; !given && strings.TrimRight(s.Name, "0123456789") == owner {
				delete(expanded, name)
				expanded[numbered], standsFor[name] = value, numbered
			}
		}
	}
	return expanded, standsFor
}

// noteDerived tells a user where to find a file that a mistake names, and that is on no disk.
func noteDerived(err error, plan *lift.Plan) error {
	mistakes, _ := errors.AsType[loader.Mistakes](err)
	for _, mistake := range mistakes {
		if _, derived := plan.Files[mistake.File]; derived {
			mistake.Notes = append(mistake.Notes, mistake.File+" is derived from the experiment; testbed --export writes it out")
		}
	}
	return err
}

// sortedSettings are those of an experiment on the air, by whom they are for.
type sortedSettings struct {
	experiment, testbed map[string]string
	options             lift.Options
	// values has the options as they were read.
	values map[string]any
}

// sortSettings gives the experiment every setting that it has a place for. So relay.threshold_db reaches the block
// called relay, and relay.power_db the station.
func (f *File) sortSettings(settings map[string]string) (*sortedSettings, error) {
	sorted := &sortedSettings{experiment: map[string]string{}, testbed: map[string]string{}, values: map[string]any{}}
	sorted.options = lift.DefaultOptions()
	var dotted []string
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		if strings.Contains(name, ".") {
			dotted = append(dotted, name)
		} else {
			sorted.experiment[name] = settings[name]
		}
	}
	if len(dotted) == 0 {
		return sorted, nil
	}
	// If the experiment does not load without its dotted settings, then only their names can tell.
	plain, _ := f.experiment.Build(sorted.experiment)
	for _, name := range dotted {
		owner, rest, _ := strings.Cut(name, ".")
		var err error
		switch {
		case hasParam(plain, owner, rest):
			sorted.experiment[name] = settings[name]
		case owner == "live":
			sorted.values[name], err = setByName(&sorted.options, rest, settings[name])
		case owner == "modem":
			sorted.values[name], err = setByName(&ofdm.Format{}, rest, settings[name])
			sorted.options.Modem[rest] = sorted.values[name]
		case isForTestbed(owner, rest) && !f.accepts(sorted.experiment, name, settings[name]):
			sorted.testbed[name] = settings[name]
		default:
			sorted.experiment[name] = settings[name]
		}
		if err != nil {
			return nil, loader.Mistakes{{File: "--set " + name + "=" + settings[name], Message: err.Error()}}
		}
	}
	return sorted, nil
}

// accepts reports whether the experiment loads with one more setting, as when a nested flowgraph declares it.
func (f *File) accepts(settings map[string]string, name, value string) bool {
	more := maps.Clone(settings)
	more[name] = value
	return f.experiment.Check(more) == nil
}

var copyNumber = regexp.MustCompile(`\[\d+\]`)

// hasParam reports whether a block of that name or type has the parameter. g may be nil.
func hasParam(g *graph.Graph, owner, param string) bool {
	if g == nil {
		return false
	}
	for name, block := range g.Blocks {
		blockType := graph.TypeOf(block)
		isMeant := owner == blockType.Name || copyNumber.ReplaceAllString(owner, "") == copyNumber.ReplaceAllString(name, "")
		if _, err := blockType.Param(param); isMeant && err == nil {
			return true
		}
	}
	return false
}

// isForTestbed reports whether a setting speaks of the air, a station's hardware or host, or a block that the air has added.
func isForTestbed(owner, rest string) bool {
	_, radio := radioKeys()
	emulated := slices.ContainsFunc(graph.SettingsOf(&air.Node{}), func(p *graph.Param) bool { return p.Name == rest })
	added := slices.ContainsFunc([]string{"ofdm_", "radio_", "tdma_"}, func(prefix string) bool { return strings.HasPrefix(owner, prefix) })
	return owner == "air" || added || emulated || radio[rest] != nil || slices.Contains(placeKeys, rest) || strings.Contains(rest, ".")
}

// setByName sets a numeric parameter of some settings, and returns its value as a file's parameter would have it.
func setByName(settings any, name, text string) (any, error) {
	var names []string
	for _, param := range graph.SettingsOf(settings) {
		names = append(names, param.Name)
		if param.Name != name {
			continue
		}
		var value any = text
		if number, err := strconv.ParseFloat(text, 64); err == nil {
			value = number
		}
		if err := param.Set(settings, value); err != nil {
			return nil, err
		}
		return strconv.ParseFloat(fmt.Sprint(param.Get(settings)), 64)
	}
	return nil, fmt.Errorf("there is no setting %q; %s", name, suggest.Hint(name, names))
}

// Export writes a derived testbed's files into a folder, and returns the path of the testbed's own.
// It writes none if any is in the way.
func (t *Testbed) Export(folder string, overwrite bool) (string, error) {
	if t.Plan == nil {
		return "", errors.New("it is a testbed already; --export is for an experiment, and list --source prints a built-in testbed")
	}
	if len(t.unexported) > 0 {
		return "", fmt.Errorf("--set %s is for the testbed and not the experiment; give it when you run the exported file, or write it there", t.unexported[0])
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return "", err
	}
	names := slices.Sorted(maps.Keys(t.Plan.Files))
	for _, name := range names {
		path := filepath.Join(folder, name)
		if err := errors.Join(safefile.Check(path, overwrite), t.refuseSource(path)); err != nil {
			return "", err
		}
	}
	for _, name := range names {
		if err := safefile.Write(filepath.Join(folder, name), []byte(t.Plan.Files[name])); err != nil {
			return "", err
		}
	}
	return filepath.Join(folder, lift.TestbedFile), nil
}

func (t *Testbed) refuseSource(path string) error {
	target, err := os.Stat(path)
	for _, source := range t.Sources {
		if own, statErr := os.Stat(source.Name); err == nil && statErr == nil && !source.Builtin && os.SameFile(target, own) {
			return fmt.Errorf("%s is part of the experiment itself; export into another folder", path)
		}
	}
	return nil
}
