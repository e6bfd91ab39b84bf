package graph

func init() {
	Register[Delay]("delay", "Holds a stream back by whole slots. It begins with silent slots, which lets a feedback loop start: every loop needs one.")
	Explain[Delay](`{"type": "delay", "slots": 2}`, "out in slot n = in in slot n - slots")
}

// Delay moves each frame to a later slot and fills the first slots with silence.
type Delay struct {
	In    In[Frame]  `port:"in"`
	Out   Out[Frame] `port:"out"`
	Slots int        `param:"slots" default:"1" min:"1" max:"65536" doc:"How many slots later a frame leaves."`
}

// Start sends the silent slots.
func (d *Delay) Start(*Env) error {
	for range d.Slots {
		d.Out.Next(nil, Shape{})
	}
	return nil
}

// Work copies the frame, because other readers must still see its old slot.
func (d *Delay) Work() error {
	in := d.In.Frame()
	out := d.Out.Next(in, in.Head().Shape)
	out.CopyFrom(in)
	out.Head().Slot += int64(d.Slots)
	return nil
}
