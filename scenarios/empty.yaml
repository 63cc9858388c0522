description: Nobody, no background activity and no lag. Only what you do happens.
