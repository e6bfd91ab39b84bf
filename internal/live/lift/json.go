package lift

import (
	"bytes"
	"encoding/json"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/blocks/relay"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
)

// object is a JSON object that keeps its order.
type object []member

type member struct {
	key   string
	value any
}

// tall is an object or a list that is written with a line for each item.
type tall struct{ value any }

// spell writes a whole file.
func spell(file object) string { return spellValue(tall{file}, "") + "\n" }

func spellValue(value any, indent string) string {
	separator, margin := ", ", ""
	if block, ok := value.(tall); ok {
		value = block.value
		margin = "\n" + indent
		indent += "  "
		separator = ",\n" + indent
	}
	var items []string
	opening, closing := "[", "]"
	switch value := value.(type) {
	case object:
		opening, closing = "{", "}"
		for _, m := range value {
			items = append(items, quote(m.key)+": "+spellValue(m.value, indent))
		}
	case []any:
		for _, item := range value {
			items = append(items, spellValue(item, indent))
		}
	case string:
		return quote(strings.ReplaceAll(value, "${", "${'${'}"))
	case complex128:
		return spellValue([]any{real(value), imag(value)}, indent)
	default:
		return fmt.Sprint(value)
	}
	if margin != "" {
		opening += margin + "  "
	}
	return opening + strings.Join(items, separator) + margin + closing
}

func quote(text string) string {
	var quoted bytes.Buffer
	encoder := json.NewEncoder(&quoted)
	// Otherwise the arrows of chains would be escaped.
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // A string always encodes.
	return strings.TrimSpace(quoted.String())
}

// blockEntry returns a block as a flowgraph has it.
func blockEntry(block graph.Block) object {
	blockType := graph.TypeOf(block)
	entry := append(object{{"type", blockType.Name}}, changedParams(blockType.Params, block)...)
	if _, hasLanes := valueOf(block, "lanes").(int); hasLanes {
		// A radio takes one lane.
		entry = slices.DeleteFunc(entry, func(m member) bool { return m.key == "lanes" })
		entry = append(entry, member{"lanes", 1})
	}
	switch block := block.(type) {
	case loader.Declarer:
		entry = withDeclarations(entry, block.Declarations())
	case *relay.Relay:
		// A level that was given counts even where it equals the default.
		if !block.FindsLevel() && block.MeanGainDB == 0 {
			entry = append(entry, member{"mean_gain_db", 0})
		}
	case *ofdm.Tx, *ofdm.Rx:
		// The testbed gives all modems their format.
		format := graph.SettingsOf(&ofdm.Format{})
		entry = slices.DeleteFunc(entry, func(m member) bool {
			return slices.ContainsFunc(format, func(param *graph.Param) bool { return param.Name == m.key })
		})
	}
	return entry
}

// withDeclarations adds the objects that declare a block's ports and parameters, and moves those parameters there.
func withDeclarations(entry object, declarations []loader.Declaration) object {
	for _, key := range loader.DeclarationKeys {
		var declared object
		for _, d := range declarations {
			if d.Key == key {
				declared = append(declared, member{d.Name, d.Value})
			}
			if d.Key == loader.ParamsKey {
				entry = slices.DeleteFunc(entry, func(m member) bool { return m.key == d.Name })
			}
		}
		if len(declared) > 0 {
			entry = append(entry, member{key, declared})
		}
	}
	return entry
}

// withDefaults sets every parameter of a pointer to a block, or to other settings, that has a default.
func withDefaults[P any](settings P) P {
	for _, param := range graph.SettingsOf(settings) {
		if !param.Required {
			_ = param.Set(settings, param.Default) // Defaults are checked when their type is first described.
		}
	}
	return settings
}

// changedParams returns the parameters of a block, or of other settings, that are not at their defaults.
func changedParams(params []*graph.Param, settings any) (changed object) {
	defaults := withDefaults(reflect.New(reflect.TypeOf(settings).Elem()).Interface())
	for _, param := range params {
		value := plainValue(param, param.Get(settings))
		if !param.Required && reflect.DeepEqual(value, plainValue(param, param.Get(defaults))) {
			continue
		}
		changed = append(changed, member{param.Name, value})
	}
	return changed
}

// plainValue turns a list of any type into []any, and a path into one that holds wherever the file is written.
func plainValue(param *graph.Param, value any) any {
	if list := reflect.ValueOf(value); list.Kind() == reflect.Slice {
		items := []any{}
		for i := range list.Len() {
			items = append(items, plainValue(param, list.Index(i).Interface()))
		}
		return items
	}
	if path, ok := value.(string); ok && param.File != "" && path != "" && path != "-" {
		if absolute, err := filepath.Abs(path); err == nil {
			return absolute
		}
	}
	return value
}
