// Package stbc holds the blocks of space-time block coding, by one node or spread over relays.
package stbc

import (
	"slices"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/dsp/spacetime"
	"github.com/coopwave/coopwave/graph"
)

// Sending is the parameters that say which part of which code a node sends.
type Sending struct {
	Code    string `param:"code" default:"alamouti" choices:"none,alamouti,alamouti_transposed,g3,g3_alternate,quasi_orthogonal" doc:"The code. Relays that amplify one antenna without aligning its phase need alamouti_transposed."`
	Columns []int  `param:"columns" default:"[]" min:"1" doc:"The columns that this node sends, counted from 1. None means all."`

	code *spacetime.Code
	// columns counts from 0, and is never empty.
	columns []int
}

// Check refuses columns that the code lacks.
func (s *Sending) Check() error {
	s.code, s.columns = spacetime.Named(s.Code), s.columns[:0]
	for i, column := range s.Columns {
		if column > s.code.Columns || slices.Contains(s.Columns[:i], column) {
			return graph.BadParam("columns", "column %d is repeated, or not one of the %d of code %s", column, s.code.Columns, s.Code)
		}
		s.columns = append(s.columns, column-1)
	}
	for column := 0; len(s.Columns) == 0 && column < s.code.Columns; column++ {
		s.columns = append(s.columns, column)
	}
	return nil
}

// Codes is the parameter that says how each observation of a receiver was coded.
type Codes struct {
	Code []string `param:"code" default:"\"alamouti\"" choices:"none,alamouti,alamouti_transposed,g3,g3_alternate,quasi_orthogonal" doc:"The code of each observation, in the order of connection, or one for all."`
}

// resolve returns the codes, stacked so that their blocks carry the same symbols.
func (c *Codes) resolve(observations int) ([]*spacetime.Code, error) {
	if n := len(c.Code); n != 1 && n != observations {
		return nil, graph.BadParam("code", "has %d values, but %d observations are connected; give one for each, or one for all", n, observations)
	}
	var codes []*spacetime.Code
	for _, name := range c.Code {
		codes = append(codes, spacetime.Named(name))
	}
	longest := slices.MaxFunc(codes, func(a, b *spacetime.Code) int { return a.Symbols - b.Symbols })
	for i, code := range codes {
		if code == longest {
			continue
		}
		if codes[i] = code.StackedLike(longest); codes[i] == nil {
			return nil, graph.BadParam("code", "%s and %s do not carry the same blocks of symbols, so they cannot be combined", code.Name, longest.Name)
		}
	}
	return codes, nil
}

// restate turns a track over blocks of one length into one over blocks of another.
func restate[T any](dst, src *stream.Track[T], shape graph.Shape, from, to int) {
	if src.Empty() {
		return
	}
	blocks := src.CommonHold(0, from)
	dst.Resize(shape, src.Planes(), blocks*to)
	for plane := range src.Planes() {
		rows.Resample(dst.Plane(plane), src.Plane(plane), src.Lanes, src.Hold, 0, blocks*from)
	}
}
