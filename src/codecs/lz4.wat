;; The inner loops of LZ4: one block, and xxHash32. lz4.ts reads the frames and lays out the memory.
(module
  (memory (export "memory") 132 132)

  ;; Row d of the table at address 0 holds i % d for i in 0..31: the lanes that repeat a pattern of d bytes.
  (func $fillPatterns (local $at i32)
    (local.set $at (i32.const 32))
    (loop $next
      (i32.store8 (local.get $at)
        (i32.rem_u (i32.and (local.get $at) (i32.const 31)) (i32.shr_u (local.get $at) (i32.const 5))))
      (br_if $next (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 1))) (i32.const 544)))))
  (start $fillPatterns)

  ;; Decodes [in, inEnd) to [out, outEnd), where matches may reach back to `history`. Returns the end of the output,
  ;; or 0 for a damaged block. Copies are wide, so both regions need 64 spare bytes after them.
  (func (export "decodeBlock")
    (param $in i32) (param $inEnd i32) (param $out i32) (param $outEnd i32) (param $history i32) (result i32)
    (local $token i32) (local $length i32) (local $byte i32) (local $distance i32) (local $from i32) (local $end i32)
    (local $pattern v128)
    (block $damaged
      (loop $sequence
        (local.set $token (i32.load8_u (local.get $in)))
        (local.set $length (i32.shr_u (local.get $token) (i32.const 4)))

        ;; Literals.
        (if (i32.lt_u (local.get $token) (i32.const 0xf0))
          (then
            (v128.store (local.get $out) (v128.load offset=1 (local.get $in)))
            (local.set $in (i32.add (i32.add (local.get $in) (i32.const 1)) (local.get $length)))
            (local.set $out (i32.add (local.get $out) (local.get $length))))
          (else
            (local.set $in (i32.add (local.get $in) (i32.const 1)))
            (loop $more
              (br_if $damaged (i32.ge_u (local.get $in) (local.get $inEnd)))
              (local.set $length (i32.add (local.get $length) (local.tee $byte (i32.load8_u (local.get $in)))))
              (local.set $in (i32.add (local.get $in) (i32.const 1)))
              (br_if $more (i32.eq (local.get $byte) (i32.const 255))))
            (local.set $from (local.get $in))
            (local.set $end (i32.add (local.get $out) (local.get $length)))
            (local.set $in (i32.add (local.get $in) (local.get $length)))
            (br_if $damaged (i32.gt_u (local.get $in) (local.get $inEnd)))
            (br_if $damaged (i32.gt_u (local.get $end) (local.get $outEnd)))
            (loop $copy
              (v128.store (local.get $out) (v128.load (local.get $from)))
              (v128.store offset=16 (local.get $out) (v128.load offset=16 (local.get $from)))
              (local.set $from (i32.add (local.get $from) (i32.const 32)))
              (br_if $copy (i32.lt_u (local.tee $out (i32.add (local.get $out) (i32.const 32))) (local.get $end))))
            (local.set $out (local.get $end))))
        (br_if $damaged (i32.gt_u (local.get $out) (local.get $outEnd)))

        ;; The last sequence has no match.
        (if (i32.ge_u (local.get $in) (local.get $inEnd))
          (then (return (select (local.get $out) (i32.const 0) (i32.eq (local.get $in) (local.get $inEnd))))))

        ;; A distance of 0 wraps round, and fails the same test as one that reaches too far.
        (local.set $distance (i32.load16_u (local.get $in)))
        (local.set $in (i32.add (local.get $in) (i32.const 2)))
        (br_if $damaged
          (i32.ge_u (i32.sub (local.get $distance) (i32.const 1)) (i32.sub (local.get $out) (local.get $history))))
        (local.set $from (i32.sub (local.get $out) (local.get $distance)))
        (local.set $length (i32.add (i32.and (local.get $token) (i32.const 15)) (i32.const 4)))

        ;; Most matches are short and do not overlap their copy. The next sequence checks where they end.
        (if (i32.le_u (local.get $length) (i32.const 16))
          (then
            (if (i32.ge_u (local.get $distance) (local.get $length))
              (then
                (v128.store (local.get $out) (v128.load (local.get $from)))
                (local.set $out (i32.add (local.get $out) (local.get $length)))
                (br $sequence)))))

        (if (i32.eq (local.get $length) (i32.const 19))
          (then
            (loop $more
              (br_if $damaged (i32.ge_u (local.get $in) (local.get $inEnd)))
              (local.set $length (i32.add (local.get $length) (local.tee $byte (i32.load8_u (local.get $in)))))
              (local.set $in (i32.add (local.get $in) (i32.const 1)))
              (br_if $more (i32.eq (local.get $byte) (i32.const 255))))))
        (local.set $end (i32.add (local.get $out) (local.get $length)))
        (br_if $damaged (i32.gt_u (local.get $end) (local.get $outEnd)))
        (if (i32.ge_u (local.get $distance) (i32.const 16))
          (then
            (loop $copy
              (v128.store (local.get $out) (v128.load (local.get $from)))
              (v128.store offset=16 (local.get $out) (v128.load offset=16 (local.get $from)))
              (local.set $from (i32.add (local.get $from) (i32.const 32)))
              (br_if $copy (i32.lt_u (local.tee $out (i32.add (local.get $out) (i32.const 32))) (local.get $end)))))
          (else
            ;; Spread the pattern over 16 lanes, and step by as many whole patterns as they hold.
            (local.set $distance (i32.shl (local.get $distance) (i32.const 5)))
            (local.set $pattern (i8x16.swizzle (v128.load (local.get $from)) (v128.load (local.get $distance))))
            (local.set $length (i32.sub (i32.const 16) (i32.load8_u offset=16 (local.get $distance))))
            (loop $repeat
              (v128.store (local.get $out) (local.get $pattern))
              (br_if $repeat
                (i32.lt_u (local.tee $out (i32.add (local.get $out) (local.get $length))) (local.get $end))))))
        (local.set $out (local.get $end))
        (br $sequence)))
    (i32.const 0))

  ;; xxHash32 with seed 0, in three steps over 16 bytes of state at the address `state`.
  (func (export "hashStart") (param $state i32)
    (v128.store (local.get $state) (v128.const i32x4 0x24234428 0x85ebca77 0 0x61c8864f)))

  ;; Takes in the whole 16-byte stripes of [at, end), and returns where they stop.
  (func (export "hashStripes") (param $state i32) (param $at i32) (param $end i32) (result i32)
    (local $lanes v128)
    (local.set $lanes (v128.load (local.get $state)))
    (block $done
      (loop $stripe
        (br_if $done (i32.gt_u (i32.add (local.get $at) (i32.const 16)) (local.get $end)))
        (local.set $lanes
          (i32x4.add (local.get $lanes) (i32x4.mul (v128.load (local.get $at)) (i32x4.splat (i32.const 0x85ebca77)))))
        (local.set $lanes
          (i32x4.mul
            (v128.or (i32x4.shl (local.get $lanes) (i32.const 13)) (i32x4.shr_u (local.get $lanes) (i32.const 19)))
            (i32x4.splat (i32.const 0x9e3779b1))))
        (local.set $at (i32.add (local.get $at) (i32.const 16)))
        (br $stripe)))
    (v128.store (local.get $state) (local.get $lanes))
    (local.get $at))

  ;; Takes in the bytes that were left over, and returns the hash of all `total` bytes.
  (func (export "hashFinish") (param $state i32) (param $at i32) (param $end i32) (param $total f64) (result i32)
    (local $hash i32)
    (local.set $hash
      (i32.add
        (i32.wrap_i64 (i64.trunc_f64_u (local.get $total)))
        (select
          (i32.const 0x165667b1)
          (i32.add
            (i32.add
              (i32.rotl (i32.load (local.get $state)) (i32.const 1))
              (i32.rotl (i32.load offset=4 (local.get $state)) (i32.const 7)))
            (i32.add
              (i32.rotl (i32.load offset=8 (local.get $state)) (i32.const 12))
              (i32.rotl (i32.load offset=12 (local.get $state)) (i32.const 18))))
          (f64.lt (local.get $total) (f64.const 16)))))
    (loop $word
      (if (i32.le_u (i32.add (local.get $at) (i32.const 4)) (local.get $end))
        (then
          (local.set $hash (i32.add (local.get $hash) (i32.mul (i32.load (local.get $at)) (i32.const 0xc2b2ae3d))))
          (local.set $hash (i32.mul (i32.rotl (local.get $hash) (i32.const 17)) (i32.const 0x27d4eb2f)))
          (local.set $at (i32.add (local.get $at) (i32.const 4)))
          (br $word))))
    (loop $byte
      (if (i32.lt_u (local.get $at) (local.get $end))
        (then
          (local.set $hash (i32.add (local.get $hash) (i32.mul (i32.load8_u (local.get $at)) (i32.const 0x165667b1))))
          (local.set $hash (i32.mul (i32.rotl (local.get $hash) (i32.const 11)) (i32.const 0x9e3779b1)))
          (local.set $at (i32.add (local.get $at) (i32.const 1)))
          (br $byte))))
    (local.set $hash (i32.mul (call $fold (local.get $hash) (i32.const 15)) (i32.const 0x85ebca77)))
    (local.set $hash (i32.mul (call $fold (local.get $hash) (i32.const 13)) (i32.const 0xc2b2ae3d)))
    (call $fold (local.get $hash) (i32.const 16)))

  (func $fold (param $hash i32) (param $bits i32) (result i32)
    (i32.xor (local.get $hash) (i32.shr_u (local.get $hash) (local.get $bits)))))
