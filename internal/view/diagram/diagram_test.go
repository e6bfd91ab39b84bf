package diagram

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	xfont "golang.org/x/image/font"
)

// slack allows for ELK, which rounds some places to whole points.
const slack = 1

// holds reports whether p is in r, after r has grown by a margin on every side.
func (r rectangle) holds(p point, margin float64) bool {
	x, y := p.x-r.topLeft.x, p.y-r.topLeft.y
	return x >= -margin && x <= r.width+margin && y >= -margin && y <= r.height+margin
}

func (r rectangle) bottomRight() point { return r.topLeft.plus(r.width, r.height) }

func (r rectangle) overlaps(other rectangle) bool {
	a, b := r.bottomRight(), other.bottomRight()
	return r.topLeft.x < b.x && other.topLeft.x < a.x && r.topLeft.y < b.y && other.topLeft.y < a.y
}

// randomDiagram has nested frames, long titles, loops with and without a delay, and arrows from a box to itself.
func randomDiagram(random *rand.Rand, boxes, arrows int) *Diagram {
	pick := func(words ...string) string { return words[random.IntN(len(words))] }
	d := &Diagram{}
	for i := range boxes {
		var path []string
		for range random.IntN(3) {
			path = append(path, pick("relay[1]", "relay[2]", "a frame whose title is far wider than the boxes in it"))
		}
		path = append(path, fmt.Sprint("block", i))
		d.Boxes = append(d.Boxes, &Box{ID: fmt.Sprint("box-", i), Type: pick("delay", "modulator", "relay"), Blocks: []string{"block"}, path: path})
	}
	for i := range arrows {
		d.Arrows = append(d.Arrows, &Arrow{
			ID: fmt.Sprint("arrow-", i), From: []string{"a.out"}, To: []string{"b.in"},
			from: d.Boxes[random.IntN(boxes)], fromPort: "out",
			to: d.Boxes[random.IntN(boxes)], toPort: pick("in", "in", "genie"),
		})
	}
	return d
}

func checkShapes(t *testing.T, l *layout, shapes []*shape, outer rectangle) {
	t.Helper()
	for i, s := range shapes {
		place := l.places[s.id]
		if !outer.holds(place.topLeft, 0) || !outer.holds(place.bottomRight(), 0) {
			t.Errorf("%s at %v sticks out of %v", s.id, place, outer)
		}
		if textWidth(s.lines[0], textSize, xfont.WeightNormal) >= place.width {
			t.Errorf("%q does not fit in %v", s.lines[0], place)
		}
		for _, other := range shapes[:i] {
			if place.overlaps(l.places[other.id]) {
				t.Errorf("%s covers %s", s.id, other.id)
			}
		}
		checkShapes(t, l, s.members, place)
	}
}

func TestShapesStayApartAndArrowsJoinTheirBoxes(t *testing.T) {
	for seed := range uint64(200) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			d := randomDiagram(random, 1+random.IntN(14), random.IntN(20))
			shapes := d.shapes(true)
			l, err := d.layOut(shapes)
			if err != nil {
				t.Fatal(err)
			}
			checkShapes(t, l, shapes, l.page)
			for _, a := range d.Arrows {
				corners := l.routes[a.ID].corners
				tail, head := corners[0], corners[len(corners)-1]
				if !l.places[a.from.ID].holds(tail, slack) || !l.places[a.to.ID].holds(head, slack) {
					t.Errorf("%s runs %v, not from %v to %v", a.ID, corners, l.places[a.from.ID], l.places[a.to.ID])
				}
			}
		})
	}
}

func TestSVGShowsNamesAsTextAndIsRepeatable(t *testing.T) {
	const name = `<b>"&amp;`
	d := randomDiagram(rand.New(rand.NewPCG(1, 0)), 12, 18)
	d.Boxes[0].path = []string{name}
	d.Boxes[0].Blocks = []string{name + "\x00\xff"}
	svg, err := d.SVG(false)
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			t.Fatal(err)
		}
		if data, isText := token.(xml.CharData); isText {
			text.Write(data)
		}
	}
	if !strings.Contains(text.String(), name) {
		t.Errorf("the text lacks %s:\n%s", name, svg)
	}
	if again, _ := d.SVG(false); !bytes.Equal(svg, again) {
		t.Error("a second drawing differs from the first")
	}
}

func TestLiveBoxShowsNoRateOfItsOwn(t *testing.T) {
	d := &Diagram{Boxes: []*Box{{ID: "box", Type: "delay", Blocks: []string{"wait"}, path: []string{"wait"}}}}
	svg, err := d.SVG(true)
	if err != nil || strings.Count(string(svg), "<text") != 3 || strings.Contains(string(svg), "M/s") {
		t.Errorf("got %s (%v)", svg, err)
	}
}
