// Package blocks registers every built-in block type. Import it for that effect:
//
//	import _ "github.com/coopwave/coopwave/blocks"
//
// The blocks themselves are in the packages below, and the frames that they exchange in stream.
package blocks

import (
	// Each family registers its blocks when it is imported.
	_ "github.com/coopwave/coopwave/blocks/arc"
	_ "github.com/coopwave/coopwave/blocks/basic"
	_ "github.com/coopwave/coopwave/blocks/channel"
	_ "github.com/coopwave/coopwave/blocks/coding"
	_ "github.com/coopwave/coopwave/blocks/feedback"
	_ "github.com/coopwave/coopwave/blocks/file"
	_ "github.com/coopwave/coopwave/blocks/filter"
	_ "github.com/coopwave/coopwave/blocks/live"
	_ "github.com/coopwave/coopwave/blocks/logic"
	_ "github.com/coopwave/coopwave/blocks/meter"
	_ "github.com/coopwave/coopwave/blocks/modem"
	_ "github.com/coopwave/coopwave/blocks/ofdm"
	_ "github.com/coopwave/coopwave/blocks/packet"
	_ "github.com/coopwave/coopwave/blocks/python"
	_ "github.com/coopwave/coopwave/blocks/relay"
	_ "github.com/coopwave/coopwave/blocks/source"
	_ "github.com/coopwave/coopwave/blocks/stbc"
	_ "github.com/coopwave/coopwave/blocks/traffic"
	_ "github.com/coopwave/coopwave/blocks/zmq"
	_ "github.com/coopwave/coopwave/internal/live/tdma"
	_ "github.com/coopwave/coopwave/sdr"
)
