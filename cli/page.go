package cli

import (
	"io"
	"slices"
	"strings"
	"unicode/utf8"
)

// pageWidth is fixed, so that a page reads the same on a terminal and in a file.
const pageWidth = 100

// page is reference text for a terminal.
type page struct{ strings.Builder }

func (p *page) print(w io.Writer) error {
	_, err := io.WriteString(w, strings.TrimRight(p.String(), "\n")+"\n")
	return err
}

func (p *page) paragraph(text string) {
	if text != "" {
		p.wrap("", text)
		p.WriteString("\n")
	}
}

// table writes aligned columns under a title, and wraps the last. Without rows it writes nothing.
func (p *page) table(title string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	widths := make([]int, len(rows[0])-1)
	for _, row := range rows {
		for i := range widths {
			widths[i] = max(widths[i], utf8.RuneCountInString(row[i]))
		}
	}
	p.WriteString(title + ":\n")
	for _, row := range rows {
		lead := "  "
		for i, width := range widths {
			lead += row[i] + strings.Repeat(" ", width+2-utf8.RuneCountInString(row[i]))
		}
		p.wrap(lead, row[len(widths)])
	}
	p.WriteString("\n")
}

// wrap writes text after lead, and indents further lines as far.
func (p *page) wrap(lead, text string) {
	indent := utf8.RuneCountInString(lead)
	width := max(pageWidth-indent, pageWidth/3)
	line := ""
	for _, word := range strings.Fields(text) {
		if line != "" && utf8.RuneCountInString(line+word) > width {
			p.WriteString(lead + strings.TrimSuffix(line, " ") + "\n")
			lead = strings.Repeat(" ", indent)
			line = ""
		}
		line += word + " "
	}
	p.WriteString(strings.TrimRight(lead+line, " ") + "\n")
}

// firstSentence returns the summary of a doc text. A full stop after an initial or a common
// abbreviation does not end it.
func firstSentence(doc string) string {
	words := strings.Fields(doc)
	end := slices.IndexFunc(words, func(word string) bool {
		isInitial := len(word) <= len("A.")
		isAbbreviation := slices.Contains([]string{"e.g.", "i.e.", "al."}, word)
		return strings.HasSuffix(word, ".") && !isInitial && !isAbbreviation
	})
	if end >= 0 {
		words = words[:end+1]
	}
	return strings.Join(words, " ")
}

// allowedValues words a parameter's choices or range, or is empty.
func allowedValues(choices []string, limits string) string {
	if len(choices) > 0 {
		return "one of " + strings.Join(choices, ", ")
	}
	return limits
}

// withRemark appends a remark in parentheses, if there is one.
func withRemark(text, remark string) string {
	if remark == "" {
		return text
	}
	return strings.TrimSpace(text + " (" + remark + ")")
}
