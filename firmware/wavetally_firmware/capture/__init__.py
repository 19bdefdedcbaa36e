"""Ways to move conversions into a ring without waiting for anything. The board file names one.

Each module has `Capture(board, front_end, ring_bytes, longest_block)`, made for one recording. Its blocks
have `stride` samples, which is `BLOCK_SAMPLES` for all but PIO capture.

    start(), stop()   also start and stop the front end; sample 0 is the first conversion
    waiting()         frames in the ring, which holds `capacity`
    take()            unpacks the next block and returns its length, or 0. Channel c is at
                      `samples[c * stride:]`, in offset binary; `first_sample` and `lead_off_bits` describe
                      the block. No block spans a gap, so a jump in `first_sample` is the gap.
    sample_index()    conversions so far, lost ones included
    clock()           the index of a recent conversion, and its `ticks_us`
    triggers          the `Triggers` that each block's pin levels go to, or None

One that a collection would hold up has `may_collect()`.

Those that read a `Converter` can `start(first_sample)` again after `stop()`, and also have:

    adjust(change, n) has the converter make a change just after a conversion, and passes over the `n` that it
                      spoils and any that came meanwhile. Returns the first sample after them.
"""

BLOCK_SAMPLES = 64
