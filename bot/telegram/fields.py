"""What Muster does with each field of Telegram's `Update` and `Message`.

A test holds these tables against the published Bot API, so a new field must be decided here.
"""

from enum import Enum, auto


class Use(Enum):
    HANDLED = auto()  # a kind of update that Muster asks for
    NOT_ASKED_FOR = auto()
    ENVELOPE = auto()  # who sent it, where, when, and as part of what
    WORDS = auto()  # read as the sender's words
    MEDIUM = auto()  # passed on by its file id
    PLACE = auto()
    CONTACT = auto()
    NAMED = auto()  # a bot cannot send it on, so its reader is told that something came
    GROUP_NEWS = auto()  # a service message that changes where calls can be posted
    SERVICE = auto()  # written by Telegram and not by a person, so it gets no answer
    IGNORED = auto()  # the message is read as if it were absent


def _all(use: Use, names: str) -> dict[str, Use]:
    return dict.fromkeys(names.split(), use)


UPDATE = {
    "update_id": Use.ENVELOPE,
    **_all(Use.HANDLED, "message edited_message callback_query my_chat_member"),
    # Muster only posts in channels, and takes no interest in who else is in a group.
    **_all(Use.NOT_ASKED_FOR, "channel_post edited_channel_post chat_member chat_join_request"),
    # A reaction is too easily made by accident to count as an answer.
    **_all(Use.NOT_ASKED_FOR, "message_reaction message_reaction_count"),
    # These come only to a bot that sells, polls, or works inline, as a guest or for a business.
    **_all(
        Use.NOT_ASKED_FOR,
        """
        business_connection business_message edited_business_message deleted_business_messages
        guest_message inline_query chosen_inline_result shipping_query pre_checkout_query
        purchased_paid_media poll poll_answer chat_boost removed_chat_boost managed_bot
        """,
    ),
}

MESSAGE = {
    **_all(Use.ENVELOPE, "message_id from chat date edit_date media_group_id reply_to_message"),
    **_all(Use.ENVELOPE, "message_thread_id is_topic_message"),
    "forward_origin": Use.ENVELOPE,  # someone else's words or pin
    **_all(Use.ENVELOPE, "sender_chat is_automatic_forward"),  # in a group: not one person's post
    "is_from_offline": Use.ENVELOPE,  # scheduled or automatic, so no sign of life
    **_all(Use.WORDS, "text caption rich_message poll checklist dice game invoice"),
    **_all(Use.WORDS, "entities caption_entities"),  # for an address hidden behind words
    # An animation comes as a document too, so it is listed first.
    **_all(Use.MEDIUM, "photo voice video video_note audio animation sticker document"),
    "live_photo": Use.MEDIUM,  # as its still, which also comes in `photo`
    **_all(Use.PLACE, "location venue"),
    "contact": Use.CONTACT,
    **_all(Use.NAMED, "story paid_media giveaway giveaway_winners passport_data"),
    **_all(
        Use.GROUP_NEWS,
        """
        migrate_to_chat_id migrate_from_chat_id new_chat_title
        forum_topic_created forum_topic_edited forum_topic_closed forum_topic_reopened
        general_forum_topic_hidden
        """,
    ),
    # That the bot has joined or left is read from `my_chat_member`.
    **_all(
        Use.SERVICE,
        """
        new_chat_members left_chat_member chat_owner_left chat_owner_changed new_chat_photo
        delete_chat_photo group_chat_created supergroup_chat_created channel_chat_created
        message_auto_delete_timer_changed pinned_message successful_payment refunded_payment
        users_shared chat_shared gift unique_gift gift_upgrade_sent connected_website
        write_access_allowed proximity_alert_triggered boost_added chat_background_set
        checklist_tasks_done checklist_tasks_added direct_message_price_changed
        general_forum_topic_unhidden giveaway_created giveaway_completed managed_bot_created
        paid_message_price_changed poll_option_added poll_option_deleted suggested_post_approved
        suggested_post_approval_failed suggested_post_declined suggested_post_paid
        suggested_post_refunded video_chat_scheduled video_chat_started video_chat_ended
        video_chat_participants_invited web_app_data
        """,
    ),
    # What a reply quotes is someone else's: answering an SOS must not raise one.
    **_all(
        Use.IGNORED,
        "quote external_reply reply_to_story reply_to_checklist_task_id reply_to_poll_option_id",
    ),
    # How it looks. A place that was found through another bot is still the sender's own choice.
    **_all(
        Use.IGNORED,
        """
        link_preview_options effect_id show_caption_above_media has_media_spoiler reply_markup
        has_protected_content via_bot
        """,
    ),
    # Set only in groups, channels and business chats, where nobody has authority over Muster.
    **_all(
        Use.IGNORED,
        """
        sender_boost_count sender_business_bot sender_tag author_signature
        direct_messages_topic business_connection_id is_paid_post
        paid_star_count suggested_post_info guest_query_id guest_bot_caller_user
        guest_bot_caller_chat
        """,
    ),
}


def having(table: dict[str, Use], *uses: Use) -> tuple[str, ...]:
    return tuple(name for name, use in table.items() if use in uses)
