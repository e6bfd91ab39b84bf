package results

import (
	"fmt"
	"slices"
	"strings"
)

// This file undoes edits in a spreadsheet that would change a plot in silence.

// points counts the rows that differ in meter or parameters.
func (t *Table) points() int {
	distinct := map[string]bool{}
	for _, row := range t.Rows {
		distinct[row.Meter+"\x00"+strings.Join(row.Values, "\x00")] = true
	}
	return len(distinct)
}

// adoptParams turns notes into parameters while rows cannot be told apart without them, since their columns may
// have been moved past meter. notes has the cells of each row.
func (t *Table) adoptParams(names []string, notes [][]string) (guesses []string) {
	// A name with a unit is more likely a parameter's, so those go first.
	for _, withUnit := range []bool{true, false} {
		for column, name := range names {
			name = strings.TrimSpace(name)
			if hasUnit(name) == withUnit && !slices.Contains(t.Params, name) && t.adopt(name, notes, column) {
				guesses = append(guesses, fmt.Sprintf("the column %.40q stands after meter, but is read as a parameter, since it tells the rows apart", name))
			}
		}
	}
	return guesses
}

func (t *Table) adopt(name string, notes [][]string, column int) bool {
	before := t.points()
	if before == len(t.Rows) {
		return false
	}
	wider := Table{Params: append(slices.Clip(t.Params), name), Rows: slices.Clone(t.Rows)}
	for i := range wider.Rows {
		row, value := &wider.Rows[i], readValue(notes[i][column])
		row.Values = append(slices.Clip(row.Values), value)
		if value == "" || checkValues(wider.Params, *row) != nil {
			return false
		}
	}
	if wider.points() == before {
		return false
	}
	t.Params, t.Rows = wider.Params, wider.Rows
	return true
}

// unifyCase gives one spelling to meters, and to values, that differ only in case.
func (t *Table) unifyCase() []string {
	guesses := t.unify(func(row *Row) *string { return &row.Meter })
	for i := range t.Params {
		guesses = append(guesses, t.unify(func(row *Row) *string { return &row.Values[i] })...)
	}
	return guesses
}

// unify takes the commonest spelling. If that would put two rows at one point, the case does matter, and stays.
func (t *Table) unify(cell func(*Row) *string) (guesses []string) {
	uses, commonest := map[string]int{}, map[string]string{}
	for i := range t.Rows {
		text := *cell(&t.Rows[i])
		uses[text]++
		folded := strings.ToLower(text)
		rival, seen := commonest[folded]
		if !seen || uses[text] > uses[rival] || uses[text] == uses[rival] && text == folded {
			commonest[folded] = text
		}
	}
	unified := Table{Rows: slices.Clone(t.Rows)}
	for i := range unified.Rows {
		row := &unified.Rows[i]
		row.Values = slices.Clone(row.Values)
		text := cell(row)
		if usual := commonest[strings.ToLower(*text)]; usual != *text {
			guesses = append(guesses, fmt.Sprintf("%.40q is read as %.40q, as other rows spell it", *text, usual))
			*text = usual
		}
	}
	if len(guesses) == 0 || unified.points() < t.points() {
		return nil
	}
	t.Rows = unified.Rows
	return slices.Compact(slices.Sorted(slices.Values(guesses)))
}

func hasUnit(param string) bool {
	return strings.HasSuffix(param, "_db") || strings.HasSuffix(param, "_hz")
}
