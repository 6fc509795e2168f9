"""Telling Chinese, Japanese and Korean encodings apart, by which gives the characters common in names."""

import re

_JAPANESE = (
    "田藤山野川木井村本中小大佐原高松橋島岡谷子美郎太一幸和裕恵博健雄夫男陽拓也輔鈴伊加渡辺林石吉清水"
    "森池阿部崎東京都県市区町あいうえかきくこさしすたちとなのはひまみゆよらりろんアイウカキクコサシタトナマミヤラリロン"
    "ｱｲｳｴｵｶｷｸｹｺｻｼｽｾｿ"
)
_CHINESE = "王李林黄周徐朱高何郭胡梁宋唐曾明文志建小玉秀英美芳淑惠雅俊家宏佳怡婷敏平海春金男女市"
_NAMES = {
    "cp932": _JAPANESE,
    "gb18030": _CHINESE + "张刘陈杨赵吴孙马罗郑谢韩华国伟丽军强静红娟勇杰涛艳晓省区县",
    "cp949": "김이박최정강조윤장임한오서신권황안송류홍민준현영수지은성희미진우경숙자호철연남여시구동",
    "big5": _CHINESE + "黃張劉陳楊趙吳孫馬羅鄭謝許蔡洪華國偉麗豪傑榮慧玲芬君台臺區縣",
    "euc_jp": _JAPANESE,
}
"""For each encoding, the characters that are commonest in the names and addresses of its language."""
_SHARE = 0.15
"""The least share of common characters. Real files reach twice this, and a wrong decoding a few per cent."""
# These separators are never the second byte of a character, as | and letters can be.
_BREAK = re.compile(rb"[\x00-\x2f;]+")
_STEP = 2**16
_ENOUGH_CELLS = 3000


def non_ascii_words(data: bytearray) -> list[bytes]:
    """A sample of whole words with bytes beyond ASCII, so that no character is cut."""
    cells: list[bytes] = []
    at = 0
    while at < len(data) and len(cells) < _ENOUGH_CELLS:
        end = data.find(b"\n", at + _STEP, at + 2 * _STEP) + 1 or at + _STEP
        if not data[at:end].isascii():
            cells += (bytes(word) for word in _BREAK.split(data[at:end]) if not word.isascii())
        at = end
    return cells


def _share_of_names(sample: bytes, encoding: str) -> float:
    foreign = [char for char in sample.decode(encoding, "replace") if not char.isascii()]
    if len(foreign) < 4 or foreign.count("\ufffd") > 0.01 * len(foreign):
        return 0.0
    common = [char for char in foreign if char in _NAMES[encoding]]
    # One accented word, many times over, can spell a common character by chance.
    return len(common) / len(foreign) if len(set(common)) >= 3 else 0.0


def guess_east_asian(cells: list[bytes]) -> str | None:
    """The encoding in which these words read most like names, or None if they do in none."""
    sample = b" ".join(cells)
    shares = {encoding: _share_of_names(sample, encoding) for encoding in _NAMES}
    best = max(shares, key=lambda encoding: shares[encoding])
    return best if shares[best] > _SHARE else None
