package graphtest

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/coopwave/coopwave/graph"
)

func newLike(frame graph.Frame) graph.Frame {
	return reflect.New(reflect.TypeOf(frame).Elem()).Interface().(graph.Frame)
}

func clone(frame graph.Frame) graph.Frame {
	copied := newLike(frame)
	copied.CopyFrom(frame)
	copied.Head().Stamp = frame.Head().Stamp
	copied.Head().Tags = slices.Clone(frame.Head().Tags)
	return copied
}

// numbered returns copies of frames, with slots in order unless they have their own.
func numbered(frames []graph.Frame) []graph.Frame {
	hasSlots := slices.ContainsFunc(frames, func(f graph.Frame) bool { return f.Head().Slot != 0 })
	copies := make([]graph.Frame, len(frames))
	for i, frame := range frames {
		copies[i] = clone(frame)
		if !hasSlots {
			copies[i].Head().Slot = int64(i)
		}
	}
	return copies
}

// region is some positions of some lanes of a frame.
type region struct {
	Lane, Lanes      int
	Position, Length int
}

func whole(frame graph.Frame) region {
	return region{Lanes: frame.Head().Lanes, Length: frame.Head().Length}
}

func itemsOf(frame graph.Frame) (reflect.Value, error) {
	items := reflect.ValueOf(frame).Elem().FieldByName("Items")
	if items.Kind() != reflect.Slice || items.Len() != frame.Head().Size() {
		return items, fmt.Errorf("%T has no slice Items of the size of its shape, so it cannot be cut", frame)
	}
	return items, nil
}

// cut returns a copy of part of a frame; see Case for the layouts that it knows.
func cut(frame graph.Frame, part region) (graph.Frame, error) {
	if _, err := itemsOf(frame); err != nil {
		return nil, err
	}
	piece := clone(frame)
	head := piece.Head()
	c := cutter{head.Shape, part}
	c.cutFields(reflect.ValueOf(piece).Elem())
	head.Lanes, head.Length = part.Lanes, part.Length
	head.MidTrial = head.MidTrial || part.Position+part.Length < c.shape.Length
	head.HasTime = head.HasTime && part.Position == 0
	if part.Length < c.shape.Length {
		head.Tags = slices.DeleteFunc(head.Tags, func(tag graph.Tag) bool {
			return tag.Position < part.Position || tag.Position >= part.Position+part.Length
		})
		for i := range head.Tags {
			head.Tags[i].Position -= part.Position
		}
	}
	return piece, nil
}

type cutter struct {
	shape graph.Shape
	part  region
}

func (c cutter) cutFields(v reflect.Value) {
	if v.Type() == reflect.TypeFor[graph.Header]() || c.cutTrack(v) {
		return
	}
	for info, field := range v.Fields() {
		switch {
		case field.Kind() == reflect.Struct:
			c.cutFields(field)
		case field.Kind() != reflect.Slice || !field.CanSet():
		case info.Name == "Items":
			field.Set(c.pick(field, c.shape.Length, c.part.Length, func(row int) int { return c.part.Position + row }))
		case field.Type().Elem().Kind() == reflect.Struct:
			for i := range field.Len() {
				c.cutFields(field.Index(i))
			}
		case field.Len() == c.shape.Lanes:
			field.Set(field.Slice(c.part.Lane, c.part.Lane+c.part.Lanes))
		}
	}
}

// cutTrack cuts v if it is shaped like a stream.Track, and reports whether it is.
func (c cutter) cutTrack(v reflect.Value) bool {
	lanes := v.FieldByName("Lanes")
	rows := v.FieldByName("Rows")
	hold := v.FieldByName("Hold")
	values := v.FieldByName("Values")
	if !lanes.CanInt() || !rows.CanInt() || !hold.CanInt() || values.Kind() != reflect.Slice || !values.CanSet() {
		return false
	}
	if values.Len() == 0 {
		return true
	}
	oldRows, oldHold := int(rows.Int()), int(hold.Int())
	rowOf := func(row int) int { return row }
	switch {
	case c.part.Length == c.shape.Length:
	case oldRows == 1:
		hold.SetInt(int64(c.part.Length))
	default:
		rowOf = func(row int) int { return min((c.part.Position+row)/oldHold, oldRows-1) }
		rows.SetInt(int64(c.part.Length))
		hold.SetInt(1)
	}
	values.Set(c.pick(values, oldRows, int(rows.Int()), rowOf))
	lanes.SetInt(int64(c.part.Lanes))
	return true
}

// pick takes count rows of the part's lanes from each plane of values, which has that many rows.
func (c cutter) pick(values reflect.Value, rows, count int, rowOf func(int) int) reflect.Value {
	picked := reflect.Zero(values.Type())
	for plane := 0; plane < values.Len(); plane += rows * c.shape.Lanes {
		for row := range count {
			first := plane + rowOf(row)*c.shape.Lanes + c.part.Lane
			picked = reflect.AppendSlice(picked, values.Slice(first, first+c.part.Lanes))
		}
	}
	return picked
}

// strands joins frames into one run of items for each antenna and lane.
func strands(frames []graph.Frame) (map[string]any, error) {
	runs := map[[2]int]reflect.Value{}
	for _, frame := range frames {
		items, err := itemsOf(frame)
		if err != nil {
			return nil, err
		}
		shape := frame.Head().Shape
		for i := range items.Len() {
			key := [2]int{i / (shape.Length * shape.Lanes), i % shape.Lanes}
			if !runs[key].IsValid() {
				runs[key] = reflect.Zero(items.Type())
			}
			runs[key] = reflect.Append(runs[key], items.Index(i))
		}
	}
	named := map[string]any{}
	for key, run := range runs {
		named[fmt.Sprintf("antenna %d, lane %d", key[0], key[1])] = run.Interface()
	}
	return named, nil
}
