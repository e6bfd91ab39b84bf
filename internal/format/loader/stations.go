package loader

import (
	"slices"
	"strings"

	"github.com/coopwave/coopwave/internal/text/suggest"
)

// Station is an entry of a flowgraph's "stations": blocks that share a radio when the flowgraph goes on the air.
type Station struct {
	Name   string
	Blocks []string
}

func (d *document) readStations(e *element) {
	var known []string
	for _, block := range d.blocks {
		known = append(known, block.name)
	}
	for _, m := range section[object](d, e, `an object such as {"alice": "data"}`) {
		listed, isList := m.value.data.([]*element)
		if !isList {
			listed = []*element{m.value}
		}
		station := Station{Name: m.key}
		for _, item := range listed {
			name, isText := item.data.(string)
			entry, _, _ := strings.Cut(name, "[")
			switch {
			case !isText:
				d.blame(item.at, "want the name of a block, got %s", item.describe())
			case !slices.Contains(known, entry):
				d.blame(item.at, "no block is called %q; %s", entry, suggest.Hint(entry, known))
			}
			station.Blocks = append(station.Blocks, name)
		}
		d.stations = append(d.stations, station)
	}
}

// Stations returns those that the top file names, with the blocks of the graph that each entry stands for: all its
// copies, and all that a nested flowgraph holds. Blocks that "when" has left out are missing.
func (b *Built) Stations() (stations []Station) {
	names := b.Graph.Names()
	for _, listed := range b.builder.used[0].stations {
		station := Station{Name: listed.Name}
		for _, entry := range listed.Blocks {
			for _, name := range names {
				if name == entry || strings.HasPrefix(name, entry+"/") || strings.HasPrefix(name, entry+"[") {
					station.Blocks = append(station.Blocks, name)
				}
			}
		}
		stations = append(stations, station)
	}
	return stations
}
