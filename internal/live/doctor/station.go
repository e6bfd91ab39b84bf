package doctor

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"strings"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/sdr"
)

// listeningHz is where a station without a frequency listens. All common radios cover it.
const listeningHz = 915e6

// Station is a radio with the settings that it has in a testbed.
type Station struct {
	args   sdr.Args
	source *sdr.Source
	sink   *sdr.Sink
	// given has the user's settings, each with the prefix of its direction.
	given map[string]any
}

// NewStation reads settings of the form key=value, whose keys are those of "radio" in a testbed. It opens nothing.
func NewStation(device string, settings []string) (*Station, error) {
	args, err := sdr.ParseArgs(device)
	if err != nil {
		return nil, err
	}
	if args["driver"] == "air" {
		return nil, errors.New("the virtual air has no hardware to examine; give the device string of a radio")
	}
	s := &Station{
		args:   args,
		source: graph.TypeOf(&sdr.Source{}).New().(*sdr.Source),
		sink:   graph.TypeOf(&sdr.Sink{}).New().(*sdr.Sink),
		given:  map[string]any{},
	}
	s.source.Device, s.sink.Device = device, device
	for _, setting := range settings {
		if err := s.set(setting); err != nil {
			return nil, err
		}
	}
	s.source.FrequencyHz = cmp.Or(s.source.FrequencyHz, s.sink.FrequencyHz, listeningHz)
	if err := s.source.Check(); err != nil {
		return nil, err
	}
	if s.Transmits() {
		return s, s.sink.Check()
	}
	return s, nil
}

// Transmits reports whether the station has been given a frequency and a gain to transmit with.
func (s *Station) Transmits() bool { return s.sink.FrequencyHz > 0 && len(s.sink.GainDB) > 0 }

func (s *Station) set(setting string) error {
	key, text, ok := strings.Cut(setting, "=")
	if !ok {
		return fmt.Errorf("%q is not of the form key=value, such as clock_source=external", setting)
	}
	blocks := map[string]graph.Block{"rx_": s.source, "tx_": s.sink}
	name, prefixes := key, []string{"rx_", "tx_"}
	for _, prefix := range prefixes {
		if rest, ok := strings.CutPrefix(key, prefix); ok {
			name, prefixes = rest, []string{prefix}
		}
	}
	if name == "device" {
		return errors.New("the device is the command's argument, and not a setting")
	}
	var unknown error
	known := false
	for _, prefix := range prefixes {
		block := blocks[prefix]
		param, err := graph.TypeOf(block).Param(name)
		if err != nil {
			unknown = cmp.Or(unknown, err)
			continue
		}
		known = true
		// What is not JSON, such as 2.45G, is left for the parameter to read.
		var value any
		if param.Kind == graph.String || json.Unmarshal([]byte(text), &value) != nil {
			value = text
		}
		if err := param.Set(block, value); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
		s.given[prefix+name] = value
	}
	if !known {
		return fmt.Errorf("%s: %w", key, unknown)
	}
	return nil
}

// radioSettings returns the user's settings. One that both directions share loses its prefix.
func (s *Station) radioSettings() map[string]any {
	settings := maps.Clone(s.given)
	settings["device"] = s.source.Device
	for key, value := range s.given {
		if name, ok := strings.CutPrefix(key, "rx_"); ok && reflect.DeepEqual(value, s.given["tx_"+name]) {
			delete(settings, "rx_"+name)
			delete(settings, "tx_"+name)
			settings[name] = value
		}
	}
	return settings
}
