package loader

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Mistake is one thing wrong with a flowgraph or with a setting of its parameters.
type Mistake struct {
	// File is the flowgraph at fault, or "--set name=value" for a setting.
	File string
	// Line and Column count characters from 1. They are 0 if no place in a file is at fault.
	Line, Column int
	Message      string
	// Excerpt is the source line, with a caret on a second line.
	Excerpt string
	// Notes say where values came from and where the file was included.
	Notes []string
}

func (m *Mistake) Error() string {
	lines := []string{m.File + ": " + m.Message}
	if m.Line > 0 {
		lines[0] = fmt.Sprintf("%s:%d:%d: %s", m.File, m.Line, m.Column, m.Message)
		lines = append(lines, strings.Split(m.Excerpt, "\n")...)
	}
	lines = append(lines, m.Notes...)
	for i, line := range lines {
		lines[i] = printable(line)
	}
	return strings.Join(lines, "\n    ")
}

// Mistakes is the type of every error that loading a flowgraph returns.
type Mistakes []*Mistake

func (ms Mistakes) Error() string {
	reports := make([]string, len(ms))
	for i, m := range ms {
		reports[i] = m.Error()
	}
	return strings.Join(reports, "\n")
}

// finding is a mistake before it is put into words.
type finding struct {
	at place
	// topic tells apart findings that share a place, such as two open inputs of one block.
	topic   string
	message string
	notes   []string
	// causes are the places of the values that the faulty one was worked out from.
	causes []place
}

// report collects findings. It keeps one for each place and topic, so that a mistake in a repeated
// block is told once.
type report struct{ findings []finding }

func (r *report) add(f finding) {
	same := func(old finding) bool { return old.at == f.at && old.topic == f.topic }
	if len(r.findings) <= maxMistakes && !slices.ContainsFunc(r.findings, same) {
		r.findings = append(r.findings, f)
	}
}

func (r *report) blame(at place, format string, args ...any) {
	r.add(finding{at: at, message: fmt.Sprintf(format, args...)})
}

// err returns the findings as Mistakes, each file's in the order of its text, or nil.
func (r *report) err() error {
	if len(r.findings) == 0 {
		return nil
	}
	// Files are ranked by their first finding.
	rank := map[*source]int{}
	for i, f := range slices.Backward(r.findings) {
		rank[f.at.source] = i
	}
	sorted := slices.SortedStableFunc(slices.Values(r.findings), func(a, b finding) int {
		return cmp.Or(rank[a.at.source]-rank[b.at.source], a.at.offset-b.at.offset)
	})
	var mistakes Mistakes
	blamed := func(at place) bool { return slices.ContainsFunc(sorted, func(f finding) bool { return f.at == at }) }
	for _, f := range sorted {
		// Leave out what only follows from another mistake.
		if slices.ContainsFunc(f.causes, func(cause place) bool { return cause != f.at && blamed(cause) }) {
			continue
		}
		m := &Mistake{File: f.at.source.name, Message: f.message, Notes: f.notes}
		if f.at.offset != nowhere {
			m.Line, m.Column = f.at.lineAndColumn()
			m.Excerpt = f.at.excerpt()
		}
		mistakes = append(mistakes, m)
	}
	if len(sorted) > maxMistakes {
		mistakes = mistakes[:min(len(mistakes), maxMistakes)]
		mistakes = append(mistakes, &Mistake{File: sorted[0].at.source.name, Message: "there are more mistakes; mend these first"})
	}
	return mistakes
}
