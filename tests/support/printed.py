"""Reading what the bot gives people to print."""

import pypdfium2
import zxingcpp


def scanned(message):
    """The link in the QR code of a message's one-page PDF."""
    [page] = pypdfium2.PdfDocument(message.file[1])
    [code] = zxingcpp.read_barcodes(page.render(scale=1).to_pil())
    return code.text
