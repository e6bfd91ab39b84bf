// Package flowfile loads graphs from JSON flowgraph files, which docs/flowgraphs.md describes.
//
// [Open] reads a file once, and [File.Build] makes a graph from it for any setting of its
// parameters. Block types come from the registry of the graph package. Whatever is wrong with a
// file or a setting is reported as [Mistakes].
package flowfile

// Version is the newest version of the format that this package reads.
const Version = 1

// The limits are far above real use. They turn a runaway file into a quick refusal.
const (
	maxFileBytes       = 4 << 20
	maxJSONDepth       = 32
	maxIncludeDepth    = 32
	maxBlocks          = 1 << 16
	maxConnections     = 1 << 18
	maxQueueFrames     = 1 << 16
	maxExpressionBytes = 4096
	maxValueSize       = 1 << 18 // characters and list elements
	maxSteps           = 1 << 24 // of evaluation, in one build
	maxMistakes        = 50
)
