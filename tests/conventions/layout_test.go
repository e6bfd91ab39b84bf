package conventions

import (
	"slices"
	"strconv"
	"strings"
	"testing"
)

const module = "github.com/coopwave/coopwave/"

// mayImport lists, for the folders at the bottom of the architecture, the parts of the project that they may use.
var mayImport = map[string][]string{
	"internal/kernel": {"internal/kernel"},
	"internal/text":   {"internal/text"},
	"dsp":             {"dsp", "internal/kernel"},
	"internal/phy":    {"internal/phy", "dsp", "internal/kernel"},
	"graph":           {"graph", "internal/text", "internal/format/loader"},
}

func within(path, folder string) bool { return path == folder || strings.HasPrefix(path, folder+"/") }

func TestLowerLayersDoNotImportHigherOnes(t *testing.T) {
	for _, file := range handWritten(t) {
		for folder, allowed := range mayImport {
			if !within(file.path, folder) || strings.HasSuffix(file.path, "_test.go") {
				continue
			}
			for _, imported := range ownImports(file) {
				if !slices.ContainsFunc(allowed, func(folder string) bool { return within(imported, folder) }) {
					t.Errorf("%s imports %s, but %s may only use %v", file.path, imported, folder, allowed)
				}
			}
		}
	}
}

func TestInternalHasFewSubjects(t *testing.T) {
	const mostSubjects = 10
	var subjects []string
	for _, file := range handWritten(t) {
		if parts := strings.Split(file.path, "/"); parts[0] == "internal" && !slices.Contains(subjects, parts[1]) {
			subjects = append(subjects, parts[1])
		}
	}
	if len(subjects) > mostSubjects {
		t.Errorf("internal holds %v; put new packages into the folder of their subject", subjects)
	}
}

// ownImports returns the packages of this project that a file imports, without the module's prefix.
func ownImports(file sourceFile) (paths []string) {
	for _, spec := range file.syntax.Imports {
		path, _ := strconv.Unquote(spec.Path.Value)
		if short, ours := strings.CutPrefix(path, module); ours {
			paths = append(paths, short)
		}
	}
	return paths
}
