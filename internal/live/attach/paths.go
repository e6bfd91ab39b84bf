package attach

import "github.com/coopwave/coopwave/graph"

// Files returns the files that a graph's blocks read, or those that they write.
func Files(g *graph.Graph, use graph.FileUse) (paths []string) {
	for _, block := range g.Blocks {
		for _, param := range graph.TypeOf(block).Params {
			if param.File == use {
				paths = append(paths, pathsOf(block, param)...)
			}
		}
	}
	return paths
}
