//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
)

func stationTable() table {
	t := table{title: "Live stations", layout: rateAtEachLevel}
	add := func(testbed, station string, rate func(testbed, station string) measurement) {
		name := fmt.Sprintf("`%s` of `%s`", station, testbed)
		t.benchmarks = append(t.benchmarks, benchmark{name: name, unit: "S", cores: 1, ours: inLanes(1, rate(testbed, station))})
	}
	for _, testbed := range []struct{ name, relay string }{
		{"live_df_alamouti", "relay1"},
		{"live_af_alamouti", "relay1"},
		{"live_rstbc", "relay1"},
		{"live_sdf", "relay"},
		{"live_arc", "relay1"},
		{"live_arc_coded", "relay1"},
	} {
		add(testbed.name, testbed.relay, replaying)
		add(testbed.name, "destination", replaying)
	}
	add("live_arc", "source", sending)
	return t
}

type stationReport struct {
	Name string
	runReport
}

type testbedReport struct {
	Seconds  float64
	Stations []stationReport `json:"nodes"`
}

// station returns the report of one, with the seconds of the whole run.
func (t *testbedReport) station(name string) *runReport {
	report := t.Stations[slices.IndexFunc(t.Stations, func(s stationReport) bool { return s.Name == name })].runReport
	report.Seconds = t.Seconds
	return &report
}

func (b bench) wholeTestbed(name string, args ...string) (*testbedReport, error) {
	output, err := b.output(b.binary, append([]string{"testbed", name, "--json"}, args...)...)
	if err != nil {
		return nil, err
	}
	var whole testbedReport
	return &whole, json.Unmarshal(output, &whole)
}

// testbed runs one, and returns the report of a station.
func (b bench) testbed(name, station string, args ...string) (*runReport, error) {
	whole, err := b.wholeTestbed(name, args...)
	if err != nil {
		return nil, err
	}
	return whole.station(station), nil
}

// replaying measures the samples of one antenna that a station gets through when it hears its own recording.
func replaying(testbed, station string) measurement {
	return inTemporaryFolder(func(on bench, folder string) (float64, error) {
		path := filepath.Join(folder, "station.sigmf-meta")
		recorder := bench{binary: on.binary, cores: 2}
		live, err := recorder.testbed(testbed, station, "--in-process", "--set", "bits=1e6", "--record", station+"="+path)
		if err != nil {
			return 0, err
		}
		replayed, err := on.testbed(testbed, station, "--node", station, "--replay", path)
		if err != nil {
			return 0, err
		}
		return live.block("receiver").Counts["received_samples"] / replayed.Seconds, nil
	})
}

// sending measures the samples that a source makes, per second that its blocks before the radio are at work.
func sending(testbed, station string) measurement {
	return func(on bench) (float64, error) {
		source, err := on.testbed(testbed, station, "--in-process", "--set", "bits=1e6")
		if err != nil {
			return 0, err
		}
		var busy float64
		for _, block := range source.Blocks {
			if block.Name != "transmitter" {
				busy += block.Busy
			}
		}
		return source.block("transmitter").Items / busy, nil
	}
}
