;; Makes LZ4 blocks by greedy matching. lz4-compress.ts writes the frames and lays out the memory.
;; Address 0 has a table of 8,192 addresses: where five bytes with each hash were last seen.
(module
  (memory (export "memory") 35 35)

  ;; Encodes [in, inEnd) as blocks, each after its length, and returns the end of the output.
  ;; Copies are wide, so the input needs 64 spare bytes after it.
  (func (export "encodeBlocks")
    (param $in i32) (param $inEnd i32) (param $out i32) (param $blockSize i32) (param $isIndependent i32) (result i32)
    (local $start i32) (local $size i32) (local $length i32)
    (memory.fill (i32.const 0) (i32.const 0) (i32.const 0x8000))
    (local.set $start (local.get $in))
    (loop $block
      (local.set $size (i32.sub (local.get $inEnd) (local.get $in)))
      (if (i32.gt_u (local.get $size) (local.get $blockSize)) (then (local.set $size (local.get $blockSize))))
      (local.set $out (i32.add (local.get $out) (i32.const 4)))
      (local.set $length
        (i32.sub
          (call $encodeBlock (local.get $in) (i32.add (local.get $in) (local.get $size)) (local.get $out)
            (select (local.get $in) (local.get $start) (local.get $isIndependent)))
          (local.get $out)))
      (if (i32.lt_u (local.get $length) (local.get $size))
        (then (i32.store (i32.sub (local.get $out) (i32.const 4)) (local.get $length)))
        (else
          ;; The top bit marks a block that is stored as it is.
          (i32.store (i32.sub (local.get $out) (i32.const 4)) (i32.or (local.get $size) (i32.const 0x80000000)))
          (memory.copy (local.get $out) (local.get $in) (local.tee $length (local.get $size)))))
      (local.set $out (i32.add (local.get $out) (local.get $length)))
      (br_if $block (i32.lt_u (local.tee $in (i32.add (local.get $in) (local.get $size))) (local.get $inEnd))))
    (local.get $out))

  ;; Matches may reach back to `history`. The format wants none to start in the last 12 bytes or to cover the last 5.
  (func $encodeBlock (param $at i32) (param $end i32) (param $out i32) (param $history i32) (result i32)
    (local $literals i32) (local $lastStart i32) (local $lastEnd i32) (local $misses i32) (local $slot i32)
    (local $match i32) (local $distance i32) (local $length i32) (local $token i32) (local $to i32)
    (local $word i64)
    (local.set $literals (local.get $at))
    (local.set $lastStart (i32.sub (local.get $end) (i32.const 12)))
    (local.set $lastEnd (i32.sub (local.get $end) (i32.const 5)))
    (block $noMore
      (loop $sequence
        ;; Look for four bytes that were seen before. The stride grows by one every 64 misses.
        (local.set $misses (i32.const 63))
        (block $found
          (loop $search
            (br_if $noMore (i32.gt_u (local.get $at) (local.get $lastStart)))
            (local.set $word (i64.load (local.get $at)))
            (local.set $slot
              (i32.and
                (i32.wrap_i64 (i64.shr_u (i64.mul (local.get $word) (i64.const 0x9e3779b185000000)) (i64.const 49)))
                (i32.const 0x7ffc)))
            (local.set $match (i32.load (local.get $slot)))
            (i32.store (local.get $slot) (local.get $at))
            (if (i32.eq (i32.load (local.get $match)) (i32.wrap_i64 (local.get $word)))
              (then
                (local.set $distance (i32.sub (local.get $at) (local.get $match)))
                (br_if $found
                  (i32.and
                    (i32.ge_u (local.get $match) (local.get $history))
                    (i32.lt_u (local.get $distance) (i32.const 0x10000))))))
            (local.set $misses (i32.add (local.get $misses) (i32.const 1)))
            (local.set $at (i32.add (local.get $at) (i32.shr_u (local.get $misses) (i32.const 6))))
            (br $search)))

        ;; Extend the match forwards to `to`, eight bytes at a time.
        (local.set $to (i32.add (local.get $at) (i32.const 4)))
        (loop $forwards
          (local.set $word
            (i64.xor (i64.load (local.get $to)) (i64.load (i32.sub (local.get $to) (local.get $distance)))))
          (local.set $to (i32.add (local.get $to) (i32.shr_u (i32.wrap_i64 (i64.ctz (local.get $word))) (i32.const 3))))
          (if (i64.eqz (local.get $word)) (then (br_if $forwards (i32.lt_u (local.get $to) (local.get $lastEnd))))))
        (local.set $to (select (local.get $to) (local.get $lastEnd) (i32.lt_u (local.get $to) (local.get $lastEnd))))

        ;; And backwards, over the literals.
        (block $stop
          (loop $backwards
            (br_if $stop (i32.le_u (local.get $at) (local.get $literals)))
            (br_if $stop (i32.le_u (local.get $match) (local.get $history)))
            (local.set $match (i32.sub (local.get $match) (i32.const 1)))
            (br_if $stop (i32.ne (i32.load8_u (local.get $match)) (i32.load8_u (i32.sub (local.get $at) (i32.const 1)))))
            (local.set $at (i32.sub (local.get $at) (i32.const 1)))
            (br $backwards)))

        ;; The token, the literals and the distance.
        (local.set $token (local.get $out))
        (local.set $length (i32.sub (local.get $at) (local.get $literals)))
        (if (i32.lt_u (local.get $length) (i32.const 15))
          (then
            (v128.store offset=1 (local.get $out) (v128.load (local.get $literals)))
            (local.set $out (i32.add (i32.add (local.get $out) (i32.const 1)) (local.get $length))))
          (else
            (local.set $out (call $longLiterals (local.get $out) (local.get $literals) (local.get $length)))
            (local.set $length (i32.const 15))))
        (i32.store16 (local.get $out) (local.get $distance))
        (local.set $out (i32.add (local.get $out) (i32.const 2)))
        (local.set $match (i32.sub (i32.sub (local.get $to) (local.get $at)) (i32.const 4)))
        (if (i32.ge_u (local.get $match) (i32.const 15))
          (then
            (local.set $out (call $longLength (local.get $out) (local.get $match)))
            (local.set $match (i32.const 15))))
        (i32.store8 (local.get $token) (i32.or (i32.shl (local.get $length) (i32.const 4)) (local.get $match)))

        ;; Remember a place near the match's end, which the search passes over.
        (local.set $literals (local.tee $at (local.get $to)))
        (local.set $to (i32.sub (local.get $to) (i32.const 2)))
        (i32.store
          (i32.and
            (i32.wrap_i64 (i64.shr_u (i64.mul (i64.load (local.get $to)) (i64.const 0x9e3779b185000000)) (i64.const 49)))
            (i32.const 0x7ffc))
          (local.get $to))
        (br $sequence)))

    ;; The last sequence is literals alone.
    (local.set $length (i32.sub (local.get $end) (local.get $literals)))
    (if (i32.ge_u (local.get $length) (i32.const 15))
      (then
        (i32.store8 (local.get $out) (i32.const 0xf0))
        (return (call $longLiterals (local.get $out) (local.get $literals) (local.get $length)))))
    (i32.store8 (local.get $out) (i32.shl (local.get $length) (i32.const 4)))
    (v128.store offset=1 (local.get $out) (v128.load (local.get $literals)))
    (i32.add (i32.add (local.get $out) (i32.const 1)) (local.get $length)))

  ;; Writes 15 or more literals after the token at `out`, and returns their end.
  (func $longLiterals (param $out i32) (param $from i32) (param $length i32) (result i32)
    (local $end i32)
    (local.set $out (call $longLength (i32.add (local.get $out) (i32.const 1)) (local.get $length)))
    (local.set $end (i32.add (local.get $out) (local.get $length)))
    (loop $copy
      (v128.store (local.get $out) (v128.load (local.get $from)))
      (v128.store offset=16 (local.get $out) (v128.load offset=16 (local.get $from)))
      (local.set $from (i32.add (local.get $from) (i32.const 32)))
      (br_if $copy (i32.lt_u (local.tee $out (i32.add (local.get $out) (i32.const 32))) (local.get $end))))
    (local.get $end))

  ;; Writes what a length has beyond the token's 15, as bytes that add up to it, and returns their end.
  (func $longLength (param $out i32) (param $length i32) (result i32)
    (local.set $length (i32.sub (local.get $length) (i32.const 15)))
    (loop $more
      (if (i32.ge_u (local.get $length) (i32.const 255))
        (then
          (i32.store8 (local.get $out) (i32.const 255))
          (local.set $out (i32.add (local.get $out) (i32.const 1)))
          (local.set $length (i32.sub (local.get $length) (i32.const 255)))
          (br $more))))
    (i32.store8 (local.get $out) (local.get $length))
    (i32.add (local.get $out) (i32.const 1))))
