package sweep

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/live/air"
	"github.com/coopwave/coopwave/internal/live/testbed"
	"github.com/coopwave/coopwave/internal/review"
)

// liveWorker is a worker that runs a testbed.
type liveWorker interface {
	isClocked() bool
	// plannedLinks returns the links that the stations listen to, each with a made-up burst.
	plannedLinks() []link
}

// testbedWorker runs the nodes of a testbed on an air of their own. A round is one trial.
type testbedWorker struct {
	testbed *testbed.Testbed
	seed    uint64
}

func newTestbedWorker(file *testbed.File, settings map[string]string, seed uint64) (worker, error) {
	t, err := file.Build(settings, "")
	if err != nil {
		return nil, err
	}
	w := &testbedWorker{t, seed}
	return w, w.check()
}

func (w *testbedWorker) check() error {
	for _, n := range w.testbed.Nodes {
		if err := refuseWriters(n.Graph); err != nil {
			return fmt.Errorf("%s: %w", n.Name, err)
		}
	}
	return w.testbed.CheckMeasurable()
}

func (w *testbedWorker) isClocked() bool { return w.testbed.IsClocked() }

func (w *testbedWorker) plannedLinks() []link {
	links := tallyOf(w.testbed, 0).Links
	for i := range links {
		links[i].Bursts = 1
	}
	return links
}

func (w *testbedWorker) meterNames() (names []string) {
	for _, m := range w.testbed.Meters() {
		names = append(names, m.Name)
	}
	return names
}

func (w *testbedWorker) describe(digests fileDigests) (description, error) {
	t := w.testbed
	facts := parameterFacts(t.Values)
	facts[receiverFact] = receiverRevision
	findings := review.Testbed(t)
	var warnings loader.Mistakes
	for i, n := range t.Nodes {
		own, err := resolve(n.Graph, nil, digests)
		if err != nil {
			return description{}, err
		}
		own.noteCorrections(findings[i].Corrected)
		warnings = review.Distinct(warnings, findings[i].Warnings)
		for key, value := range own {
			facts[n.Name+"'s "+key] = value
		}
	}
	maps.Copy(facts, settingFacts("air", &t.Air.Settings))
	for _, node := range t.Air.Nodes {
		maps.Copy(facts, settingFacts("radio "+node.Name, &node))
	}
	for _, link := range t.Air.Links {
		maps.Copy(facts, settingFacts("link "+link.From+" -> "+link.To, &link))
		for _, turn := range link.Turns {
			maps.Copy(facts, settingFacts("link "+link.From+" -> "+link.To+" in "+turn.Name, &turn))
		}
	}
	if t.Air.Schedule.SlotLength > 0 {
		maps.Copy(facts, settingFacts("schedule", &t.Air.Schedule))
	}
	return description{t.Values, t.Sources, facts, warnings}, nil
}

func settingFacts(owner string, settings any) resolved {
	facts := resolved{}
	for _, param := range graph.SettingsOf(settings) {
		facts[owner+"."+param.Name] = fmt.Sprint(param.Get(settings))
	}
	return facts
}

// airDefault returns the default of a parameter of the air or of one of its radios, as its fact spells it.
func airDefault(owner, name string) (value string, ok bool) {
	var settings any
	switch {
	case owner == "air":
		settings = &air.Settings{}
	case strings.HasPrefix(owner, "radio "):
		settings = &air.Node{}
	default:
		return "", false
	}
	for _, param := range graph.SettingsOf(settings) {
		if param.Name == name && param.Set(settings, param.Default) == nil {
			return fmt.Sprint(param.Get(settings)), true
		}
	}
	return "", false
}

func (w *testbedWorker) run(ctx context.Context, c chunk) (tally, error) {
	if err := w.testbed.Measure(ctx, w.seed, uint64(c.number), c.rounds); err != nil {
		return tally{}, err
	}
	counted := tallyOf(w.testbed, c.rounds)
	for _, n := range w.testbed.Nodes {
		// How far a radio has read when the air falls quiet depends on the machine, so its counts are left out.
		counters := slices.DeleteFunc(n.Graph.Counters(), func(c graph.Counters) bool {
			block, _ := n.Graph.Block(c.Block)
			_, external := block.(graph.External)
			return external
		})
		counted.addBlockCounts(n.Name+"/", counters)
	}
	return counted, nil
}

// tallyOf returns the meters and links of a testbed's last run.
func tallyOf(t *testbed.Testbed, rounds int64) tally {
	counted := tally{Rounds: rounds, Meters: map[string]meter.Count{}}
	for _, n := range t.Nodes {
		status := n.Status()
		var meters []string
		for _, m := range status.Meters {
			counted.Meters[m.Name] = m.Count
			meters = append(meters, m.Name)
		}
		for _, l := range status.Links {
			if !l.Control {
				counted.Links = addLinks(counted.Links, []link{{l.From, n.Name, meters, l.Bursts, l.SNR * float64(l.Bursts)}})
			}
		}
	}
	return counted
}
