package diagram

import (
	"bytes"
	"fmt"
	"html"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/internal/live/lift"
)

// The measures of a timing chart, in pixels.
const (
	timingMargin  = 16
	timingTop     = 64
	timingRow     = 52
	timingBar     = 40
	timingLetter  = 7
	leastPhase    = 110
	leastTimeline = 640
	mostTimeline  = 6000

	dataColour, controlColour = "#1f6fb2", "#b85c00"
)

// Timing draws one slot of a schedule as SVG, with a row for each station.
func Timing(plan *lift.Plan) []byte {
	left := 0
	for _, s := range plan.Stations {
		left = max(left, 2*timingMargin+timingLetter*len(s.Name))
	}
	perSample := leastTimeline / float64(plan.SlotLength)
	for _, phase := range plan.Phases {
		needed := max(leastPhase, timingLetter*len(strings.Join(phase.Links, ", ")))
		perSample = max(perSample, float64(needed)/float64(phase.Length))
	}
	perSample = min(perSample, mostTimeline/float64(plan.SlotLength))
	x := func(samples int64) int { return left + int(perSample*float64(samples)) }
	right, bottom := x(plan.SlotLength), timingTop+timingRow*len(plan.Stations)

	var svg bytes.Buffer
	text := func(x, y int, anchor, colour, words string) {
		fmt.Fprintf(&svg, `<text x="%d" y="%d" text-anchor="%s" fill="%s">%s</text>`+"\n", x, y, anchor, colour, html.EscapeString(words))
	}
	line := func(x1, y1, x2, y2 int) {
		fmt.Fprintf(&svg, `<line x1="%d" y1="%d" x2="%d" y2="%d" stroke="#c8c8c8"/>`+"\n", x1, y1, x2, y2)
	}
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="12">`+"\n",
		right+2*timingMargin, bottom+timingRow)
	svg.WriteString(`<rect width="100%" height="100%" fill="white"/>` + "\n")
	text(left, 24, "start", "black", plan.Summary())
	text((left+right)/2, bottom+40, "middle", "black", "samples into slot n")
	for row, s := range plan.Stations {
		middle := timingTop + timingRow*row + timingRow/2
		text(left-timingMargin, middle+4, "end", "black", s.Name)
		line(left, middle, right, middle)
	}
	line(right, timingTop, right, bottom+4)
	text(right, bottom+18, "middle", "black", fmt.Sprint(plan.SlotLength))
	for _, phase := range plan.Phases {
		begin, end := x(phase.Offset), x(phase.Offset+phase.Length)
		centre := (begin + end) / 2
		line(begin, timingTop, begin, bottom+4)
		text(begin, bottom+18, "middle", "black", fmt.Sprint(phase.Offset))
		colour := dataColour
		if phase.Control {
			colour = controlColour
		}
		text(centre, timingTop-8, "middle", colour, strings.Join(phase.Links, ", "))
		for row, s := range plan.Stations {
			sends, hears := slices.Contains(phase.Senders, s.Name), slices.Contains(phase.Receivers, s.Name)
			fill, ink, verb := colour, "white", "sends"
			switch {
			case sends && hears:
				verb = "sends or hears"
			case hears:
				fill, ink, verb = "white", colour, "hears"
			case !sends:
				continue
			}
			top := timingTop + timingRow*row + (timingRow-timingBar)/2
			fmt.Fprintf(&svg, `<rect x="%d" y="%d" width="%d" height="%d" rx="4" fill="%s" stroke="%s"/>`+"\n", begin, top, end-begin, timingBar, fill, colour)
			text(centre, top+timingBar/2+4, "middle", ink, verb+" "+phase.Packet())
		}
	}
	svg.WriteString("</svg>\n")
	return svg.Bytes()
}
